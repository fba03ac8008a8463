// Paints a scene with the same elements as svg.py.

const SVG = "http://www.w3.org/2000/svg";

function shape(tag, attributes) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? rounded(value) : value);
  }
  return element;
}

function rounded(value) {
  return Math.round(value * 100) / 100;
}

function paintItem(style, { points, text }) {
  const [x, y] = points;
  if (style.form === "text") {
    const turned = { transform: `translate(${rounded(x + style.drop)} ${y}) rotate(-90)` };
    const element = shape("text", style.upright ? turned : { x, y: y + style.drop });
    element.textContent = text;
    return element;
  }
  if (style.form === "box") {
    return shape("rect", { x, y, width: points[2] - x, height: points[3] - y, ...(style.radius && { rx: style.radius }) });
  }
  if (style.form === "mark") {
    if (!style.outline.length) return shape("circle", { cx: x, cy: y, r: style.radius });
    points = style.outline.map((offset, i) => rounded(offset + (i % 2 ? y : x)));
  }
  const join = style.form === "curve" ? "C" : "L";
  const close = style.form === "mark" || style.form === "area" ? "Z" : "";
  return shape("path", { d: `M${points.slice(0, 2).join(" ")}${join}${points.slice(2).join(" ")}${close}` });
}

// For a file, tips become titles. On the page, each element keeps its item.
function paint(scene, font, forFile) {
  const [x, y, width, height] = scene.bounds;
  const svg = shape("svg", {
    width, height, viewBox: scene.bounds.join(" "), "font-family": font, role: "img", "aria-label": scene.title,
    "stroke-linejoin": "round",
  });
  svg.setAttributeNS("http://www.w3.org/XML/1998/namespace", "xml:space", "preserve");
  svg.append(shape("rect", { x, y, width, height, fill: "#ffffff" }));
  for (const { style, items } of scene.layers) {
    if (forFile && style.unseen) continue;
    const group = svg.appendChild(shape("g", style.paint));
    for (const item of items) {
      const element = group.appendChild(paintItem(style, item));
      if (!forFile) element.item = item;
      else if (item.tip) element.appendChild(shape("title", {})).textContent = item.tip;
    }
  }
  return svg;
}
