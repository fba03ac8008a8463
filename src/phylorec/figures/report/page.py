"""Puts the report together."""

from __future__ import annotations

import base64
import hashlib
import html
import os
from collections import Counter
from collections.abc import Mapping
from importlib import resources
from string import Template
from typing import Any

from phylorec.errors import OptionError
from phylorec.figures import views
from phylorec.figures.files import write_whole
from phylorec.figures.heat_map import heat_map_scene
from phylorec.figures.lettering import legible
from phylorec.figures.outline import outline_of
from phylorec.figures.report import overview
from phylorec.figures.report.families import KINDS, packed_batches
from phylorec.figures.report.packing import block, scene_blocks
from phylorec.figures.scene import Scene
from phylorec.figures.svg import FONT_FAMILY
from phylorec.models.costs import is_positive
from phylorec.results.exports.output import refuse_own_file
from phylorec.results.reading import Results, read_results
from phylorec.runs.progress import progress_bar
from phylorec.runs.workers import usable_cores

_SCRIPTS = ("unpacking.js", "painting.js", "viewer.js", "table.js", "pages.js")
_TRANSFER = KINDS.index("transfers_out")


def write_page(source: Results | str, path: str, max_histories: int, jobs: int | None, progress: bool) -> None:
    for option, value in (("--max-histories", max_histories), ("--jobs", 1 if jobs is None else jobs)):
        if not is_positive(value):
            raise OptionError(f"{option} must be 1 or more, not {value!r}")
    folder = source.folder if isinstance(source, Results) else source
    refuse_own_file(path, folder)
    results = source if isinstance(source, Results) else read_results(folder)
    run, blocks = _of_run(results, max_histories, jobs or usable_cores(), progress)
    name = legible(os.path.basename(os.path.abspath(folder)))
    blocks["run"] = block({"name": name, "font": FONT_FAMILY, **run})
    write_whole(path, _html(name, blocks).encode(), folder)


def _of_run(results: Results, most: int, jobs: int, progress: bool) -> tuple[dict[str, Any], dict[str, str]]:
    outline = outline_of(results.species)
    blocks = _figure("species", views.of_run(results, "species"))
    place = {row["family"]: number for number, row in enumerate(results.families)}
    stored: list[list[int] | None] = [None] * len(place)
    events: list[list[int]] = [[] for _ in place]
    transfers: Counter[tuple[int, int]] = Counter()
    done = 0
    with progress_bar(progress) as report:
        for number, batch in enumerate(packed_batches(results, most, jobs)):
            blocks |= {f"genes-{number}": batch.genes, **_named(f"drawings-{number}", batch.drawings)}
            before = 0
            for within, (family, num_shown, num_stored, own) in enumerate(batch.entries):
                stored[place[family]], events[place[family]] = [number, within, before, num_shown, num_stored], own
                before += num_shown
                transfers.update([(own[at + 1], own[at + 2]) for at in range(0, len(own), 3) if own[at] == _TRANSFER])
            done += len(batch.entries)
            report(done, done / len(place))
    blocks["events"] = block(events)
    if transfers or results.transfers:
        caption = "Counts in the reported history of each family."
        blocks |= _figure("transfers", heat_map_scene(outline, transfers, caption))
        blocks |= _figure("mean-transfers", views.of_run(results, "transfers"))
    run = {
        "facts": overview.run_facts(results._run),
        "totals": overview.totals(results),
        "warnings": overview.warnings(results),
        "table": overview.table(results.families),
        "stored": stored,
        "branches": list(map(legible, outline.names)),
    }
    return run, blocks


def _figure(name: str, scene: Scene) -> dict[str, str]:
    return _named(name, scene_blocks([scene], 20, []))


def _named(name: str, blocks: tuple[str, str]) -> dict[str, str]:
    return {name: blocks[0], f"{name}-items": blocks[1]}


def _html(name: str, blocks: Mapping[str, str]) -> str:
    """Apart from the title, all that comes from the user is inside the blocks, which hold only Base64."""
    files = resources.files(__package__)
    script = "\n".join(['"use strict";', *[(files / part).read_text(encoding="utf-8") for part in _SCRIPTS]])
    return Template((files / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(name),
        style=(files / "page.css").read_text(encoding="utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        blocks="\n".join(
            [f'<script type="text/plain" id="block-{key}">{text}</script>' for key, text in blocks.items()]
        ),
    )
