"""Reads what each view needs from a results folder, and hands it to the layout."""

from __future__ import annotations

import os

from phylorec.errors import OptionError
from phylorec.figures import sources
from phylorec.figures.blocks import blocks_scene
from phylorec.figures.branches import HIGHWAYS, branches_scene
from phylorec.figures.gene_tree import gene_tree_scene
from phylorec.figures.heat_map import heat_map_scene
from phylorec.figures.outline import outline_of
from phylorec.figures.scene import Scene
from phylorec.figures.settings import settings_scene
from phylorec.figures.tubes import tubes_scene
from phylorec.figures.wording import Wording
from phylorec.histories.history import History
from phylorec.readers.files import shown
from phylorec.results.exports.counts import run_counts
from phylorec.results.reading import Results

ONLY_VIEWS = {"compare": "settings", "content": "species"}
"""The one view of each command whose folder holds no histories."""


def of_history(history: History, view: str, dated: bool | None, all_species: bool, lengths: bool) -> Scene:
    if view == "genes":
        return gene_tree_scene(Wording(history), lengths=lengths)
    return tubes_scene(Wording(history), dated=dated, all_species=all_species)


def dating_of(results: Results) -> bool | None:
    """A run whose transfers took no notice of dates is not drawn against them."""
    options = results.options
    undated = "transfer" in options and options.get("timing") not in ("dated", "sliced")
    return False if undated else None


def of_run(results: Results, view: str, highways: int | None = None, species: str | None = None) -> Scene:
    outline = outline_of(results.species)
    numbers = "Numbers are means over all optimal histories."
    if results._run.get("command") == "genomes":
        numbers = "Numbers are those of the reported histories."
        if view == "species" and sources.treeless_families(results):
            numbers = "Numbers are those of the reported histories and of the families without a tree."
    elif results.options.get("timing") == "consistent":
        numbers = "Numbers are means over the time-consistent optima."
    if view == "blocks":
        return blocks_scene(sources.chosen_genomes(results, species))
    counts = run_counts(results)
    sources.require_counts(results._path("transfers.tsv"), counts.transfers.values())
    for values in counts.columns.values():
        sources.require_counts(results._path("species.tsv"), values.values())
    if view == "species":
        if highways is not None and (not isinstance(highways, int) or highways < 0):
            raise OptionError(f"--highways must be 0 or more, not {highways!r}")
        most = HIGHWAYS if highways is None else highways
        return branches_scene(outline, counts.columns, numbers, sources.highways(results), most)
    number = sources.branch_numbers(results.species)
    transfers = {(number[a], number[b]): count for (a, b), count in counts.transfers.items()}
    return heat_map_scene(outline, transfers, numbers)


def of_tables(folder: str, command: str, view: str) -> Scene:
    """For the commands whose folders hold no histories."""
    if view != ONLY_VIEWS[command]:
        hint = (
            f"; each setting has its own in {shown(os.path.join(folder, 'settings'))}" if command == "compare" else ""
        )
        raise OptionError(
            f"--view {view} needs histories, which the folder of 'phylorec {command}' does not hold{hint}"
        )
    if command == "compare":
        return settings_scene(*sources.comparison(folder))
    species, columns = sources.content(folder)
    return branches_scene(outline_of(species), columns, "Numbers are from Wagner parsimony.")
