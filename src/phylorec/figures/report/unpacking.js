// Unpacks the blocks that packing.py wrote. The decoder mirrors coding.py, which explains it.

const KEPT_BLOCKS = 8;
const [RECENT, STYLES, FIELDS, SLOTS] = [32, 128, 24, 200];
const [SIZE, RANK, STEP, WORD] = [1, 2, 10, 18];
const unpacked = new Map();

function hasBlock(name) {
  return document.getElementById(`block-${name}`) !== null;
}

function inflate(name) {
  const text = atob(document.getElementById(`block-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// What was last used stays unpacked.
function remembered(name, unpack = () => inflate(name)) {
  const content = unpacked.get(name) ?? unpack();
  unpacked.delete(name);
  unpacked.set(name, content);
  if (unpacked.size > KEPT_BLOCKS) unpacked.delete(unpacked.keys().next().value);
  return content;
}

function readScenes(name, known = []) {
  return remembered(name, async () => {
    const block = await inflate(name);
    const decoder = new Decoder(atob(document.getElementById(`block-${name}-items`).textContent), block, known);
    return block.scenes.map(({ title, bounds, size }) => {
      const layers = new Map();
      for (let i = 0; i < size; i++) {
        const item = decoder.item();
        if (!layers.has(item.style)) layers.set(item.style, { style: item.style, items: [] });
        layers.get(item.style).items.push(item);
      }
      return { title, bounds, layers: [...layers.values()].sort((a, b) => a.style.depth - b.style.depth) };
    });
  });
}

class Decoder {
  constructor(bytes, { grain, styles, words }, known) {
    const first = [...new Set(["", ...known])];
    Object.assign(this, { bytes, grain, styles, words: first.concat(words), count: first.length });
    Object.assign(this, { at: 0, low: 0, high: 0xffffffff, code: 0, style: 0, followers: new Map() });
    this.chances = new Uint16Array(STYLES * FIELDS * SLOTS).fill(1 << 15);
    this.recent = new Int32Array(2 * RECENT);
    this.lastWords = new Int32Array(STYLES * FIELDS);
    for (let i = 0; i < 4; i++) this.readByte();
  }

  item() {
    const number = this.number(this.style);
    this.style = (number % STYLES) * FIELDS;
    const points = [];
    for (let i = 0, size = 2 * this.number(this.style + SIZE); i < size; i++) points.push(this.place(i % 8) / this.grain);
    const field = this.style + WORD;
    return { style: this.styles[number], points, text: this.word(field), tip: this.word(field + 2), link: this.word(field + 4) };
  }

  place(field) {
    const first = (field % 2) * RECENT;
    const rank = this.number(this.style + RANK + field) - 1;
    const value = rank < 0 ? this.recent[first] + this.signed(this.style + STEP + field) : this.recent[first + rank];
    for (let i = first + (rank < 0 ? RECENT - 1 : rank); i > first; i--) this.recent[i] = this.recent[i - 1];
    return (this.recent[first] = value);
  }

  word(field) {
    const kind = this.number(field);
    if (kind === 0) return "";
    const last = this.lastWords[field];
    const number = kind === 1 ? this.count++ : kind === 2 ? this.followers.get(last) : last + this.signed(field + 1);
    this.followers.set(last, number);
    this.lastWords[field] = number;
    return this.words[number];
  }

  signed(field) {
    const value = this.number(field);
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  number(field) {
    const first = field * SLOTS;
    let length = 0;
    while (length < 31 && this.bit(first + length)) length++;
    let value = 1;
    for (let left = length; left > 0; left--) {
      value = 2 * value + this.bit(first + (length < 7 ? 32 + (1 << length) + value : 160 + left));
    }
    return value - 1;
  }

  bit(slot) {
    const chance = this.chances[slot];
    const middle = this.low + ((this.high - this.low) >>> 16) * chance;
    const one = this.code <= middle;
    if (one) this.high = middle;
    else this.low = middle + 1;
    this.chances[slot] = one ? chance + ((65536 - chance) >> 4) : chance - (chance >> 4);
    while (this.low >>> 24 === this.high >>> 24) {
      this.low = (this.low << 8) >>> 0;
      this.high = ((this.high << 8) | 255) >>> 0;
      this.readByte();
    }
    return one ? 1 : 0;
  }

  readByte() {
    this.code = ((this.code << 8) | this.bytes.charCodeAt(this.at++)) >>> 0;
  }
}
