"""Scenes as compressed text for the page, which unpacks a block only when it shows something from it."""

from __future__ import annotations

import base64
import itertools
import json
import operator
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from phylorec.figures.scene import BASELINE, Scene, Style
from phylorec.figures.svg import attributes


def block(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 6)).decode()


class Packer:
    """Packs the scenes of one block, which share a list of styles."""

    def __init__(self) -> None:
        self._styles: dict[Style, int] = {}

    def styles(self) -> list[dict[str, Any]]:
        return [
            {
                "form": style.form,
                "paint": attributes(style),
                "radius": style.radius,
                "outline": style.outline,
                "drop": BASELINE * style.size,
                "upright": style.upright,
                "unseen": not style.opacity,
            }
            for style in self._styles
        ]

    def pack(self, scenes: Iterable[Scene], grain: int, known: Sequence[str] = ()) -> dict[str, Any]:
        """Places are whole numbers of 1/``grain`` pixel, and each is written as the step from the one before.

        Texts are numbered too, after those ``known`` to the page already.
        """
        words = {word: number for number, word in enumerate(["", *known])}
        packed = []
        for scene in scenes:
            layers = []
            for style, items in scene.layers():
                shapes, *columns = zip(*items, strict=True)
                places = [round(grain * value) for points in shapes for value in points]
                texts = [
                    _steps([words.setdefault(word, len(words)) for word in column]) if any(column) else []
                    for column in columns
                ]
                sizes = [len(points) // 2 for points in shapes]
                number = self._styles.setdefault(style, len(self._styles))
                layers.append([number, sizes, _steps(places[::2]), _steps(places[1::2]), *texts])
            packed.append({"title": scene.title, "bounds": scene.bounds, "layers": layers})
        return {"grain": grain, "words": list(words)[1 + len(known) :], "scenes": packed}


def _steps(values: list[int]) -> list[int]:
    return list(map(operator.sub, values, itertools.chain((0,), values)))
