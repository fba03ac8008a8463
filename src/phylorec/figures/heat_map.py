"""Transfers between species branches, with a row for each donor and a column for each recipient."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from phylorec.figures import styles
from phylorec.figures.frame import Key, framed
from phylorec.figures.lettering import amount, round_step
from phylorec.figures.outline import Outline
from phylorec.figures.rows import INNER_NAME, ROW, TIP_NAME, middle_of, name_style, tree_in_rows
from phylorec.figures.scene import Scene, Style

MAX_BRANCHES = 300
"""Of a larger tree, only the branches with most transfers are shown."""

_SHADES = ("#fdeecf", "#fbd18c", "#f6a550", "#e4722b", "#bb4420", "#7f2220", "#3d0f1c")
CELLS = [Style("cell", "box", 4, fill=shade) for shade in _SHADES]
BARRED = Style("barred", "box", 0, fill="#e4e8ec")
BORDER = Style("border", "box", 5, stroke=styles.PALE, width=0.8)
_RULE = Style("rule", "line", 1, stroke="#eef1f4", width=0.6)
_UPRIGHT = {style: replace(style, upright=True) for style in (TIP_NAME, INNER_NAME)}
_AXIS_TITLE = replace(styles.HEADING, anchor="middle")


def heat_map_scene(outline: Outline, transfers: Mapping[tuple[int, int], float], caption: str) -> Scene:
    scene = Scene("Transfers by donor and recipient")
    traffic: Counter[int] = Counter()
    for pair, count in transfers.items():
        traffic.update(dict.fromkeys(pair, count))
    rows = outline.in_rows() + ([outline.unsampled] if outline.unsampled in traffic else [])
    if len(rows) <= MAX_BRANCHES:
        left = tree_in_rows(scene, outline, rows, 130, {})
    else:
        busiest = set(sorted(rows, key=lambda node: -traffic[node])[:MAX_BRANCHES])
        caption += f" Only the {MAX_BRANCHES} busiest of {len(rows):,} branches are shown."
        rows = [node for node in rows if node in busiest]
        for row, node in enumerate(rows):
            scene.write(name_style(outline, node), 0, middle_of(row), outline.names[node])
        left = math.ceil(max([name_style(outline, node).measure(outline.names[node]) for node in rows])) + 6
    left = max(left, 44)
    side = len(rows) * ROW
    above = math.ceil(max([name_style(outline, node).measure(outline.names[node]) for node in rows])) + 14
    scene.write(styles.HEADING, 0, -9, "Donor")
    scene.write(_AXIS_TITLE, left + max(side / 2, 26), -above, "Recipient")
    scene.add(BORDER, (left, 0, left + side, side))
    for row, node in enumerate(rows):
        scene.write(_UPRIGHT[name_style(outline, node)], left + middle_of(row), -4, outline.names[node])
        scene.add(_RULE, (left, row * ROW, left + side, row * ROW))
        scene.add(_RULE, (left + row * ROW, 0, left + row * ROW, side))
        if node < outline.unsampled:
            # The rows of a clade follow each other.
            clade = [place for place, other in enumerate(rows) if node <= other < outline.end[node]]
            start, stop, own = clade[0] * ROW, (clade[-1] + 1) * ROW, row * ROW
            scene.add(BARRED, (left + start, own, left + stop, own + ROW))
            scene.add(BARRED, (left + own, start, left + own + ROW, stop))

    place = {node: row * ROW for row, node in enumerate(rows)}
    shown = {pair: count for pair, count in transfers.items() if count > 0 and pair[0] in place and pair[1] in place}
    limits = _limits(min(shown.values()), max(shown.values())) if shown else []
    shades = [CELLS[round(number * 6 / len(limits)) if limits else 3] for number in range(len(limits) + 1)]
    for (donor, recipient), count in sorted(shown.items()):
        x, y = left + place[recipient], place[donor]
        tip = f"From {outline.names[donor]} to {outline.names[recipient]}\nTransfers: {amount(count)}"
        scene.add(shades[bisect.bisect_left(limits, count)], (x, y, x + ROW, y + ROW), tip, f"pair {donor} {recipient}")
    keys: list[Key] = []
    if shown:
        bounds = [*map(amount, limits), amount(max(shown.values()))]
        ranges = [f"Up to {bounds[0]}", *[f"{low} to {high}" for low, high in itertools.pairwise(bounds)]]
        keys = [((shade,), meaning) for shade, meaning in zip(shades, ranges, strict=True)]
    else:
        caption += " There are no transfers."
    keys.append(((BARRED,), "Same lineage"))
    return framed(scene, left + max(side, 52), side, caption, keys, above=above + 6)


def _limits(least: float, most: float) -> list[float]:
    """Round numbers that part the shades, on a logarithmic scale."""
    limits = []
    limit = round_step(max(least, min(1, most / 20), 0.01))
    while limit < most:
        limits.append(limit)
        limit = round_step(limit * 1.5)
    return limits[1 - len(CELLS) :]
