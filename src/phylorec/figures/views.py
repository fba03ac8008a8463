"""Reads what each view needs from a results folder, and hands it to the layout."""

from __future__ import annotations

import os

from phylorec.errors import OptionError, listed
from phylorec.figures.branches import HIGHWAYS, Highway, branches_scene
from phylorec.figures.gene_tree import gene_tree_scene
from phylorec.figures.heat_map import heat_map_scene
from phylorec.figures.outline import outline_of
from phylorec.figures.scene import Scene
from phylorec.figures.tubes import tubes_scene
from phylorec.figures.wording import Wording
from phylorec.histories.history import History
from phylorec.results.exports.counts import run_counts
from phylorec.results.reading import Results
from phylorec.results.records import Table, damaged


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
    if view == "species":
        if highways is not None and (not isinstance(highways, int) or highways < 0):
            raise OptionError(f"--highways must be 0 or more, not {highways!r}")
        most = HIGHWAYS if highways is None else highways
        return branches_scene(outline, run_counts(results).columns, _highways(results), most)
    number = branch_numbers(results)
    transfers = {(number[a], number[b]): count for (a, b), count in run_counts(results).transfers.items()}
    return heat_map_scene(outline, transfers, "Means over all optimal histories, summed over the families.")


def branch_numbers(results: Results) -> dict[str, int]:
    """A species that is called "unsampled" comes before the lineage of that name."""
    return {name: node for node, name in reversed(list(enumerate(outline_of(results.species).names)))}


def is_comparison(folder: str) -> bool:
    return False


def of_comparison(folder: str, view: str) -> Scene:
    raise NotImplementedError


def _highways(results: Results) -> list[Highway]:
    """The busiest first. A run without transfers has no such file."""
    path = os.path.join(results.folder, "highways.tsv")
    if not os.path.exists(path):
        return []
    ends = ("species_a", "species_b")
    rows = Table(path, (*ends, "transfers")).values(texts=ends, reals=("transfers",))
    number = branch_numbers(results)
    if unknown := sorted({row[end] for row in rows for end in ends}.difference(number)):
        raise damaged(path, None, f"species.nwk has no branch {listed(unknown, 3)}")
    highways = [Highway(number[row[ends[0]]], number[row[ends[1]]], row["transfers"] or 0) for row in rows]
    return sorted(highways, key=lambda highway: -highway.transfers)
