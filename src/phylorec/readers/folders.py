"""Finds the tree files in a folder, among whatever else the programs that made them left there."""

from __future__ import annotations

import os
import re
from collections.abc import Collection

from phylorec.errors import InputError, counted, listed
from phylorec.readers.files import plain_name, read_start, shown
from phylorec.readers.formats import holds_trees

SNIFFED_BYTES = 1 << 16

_ORTHOFINDER_SPECIES = ("SpeciesTree_rooted_node_labels.txt", "SpeciesTree_rooted.txt")
_ORTHOFINDER_GENES = ("Resolved_Gene_Trees", "Gene_Trees")

_RUNS = (
    # How IQ-TREE, RAxML-NG, RAxML 8 and MrBayes name the files of one run, and its final trees, the best first.
    (
        r"(?P<run>.+)\.(?P<kind>treefile|contree|bionj|ufboot|boottrees|parstree|mldist|iqtree|ckp|model|splits\.nex)",
        ("treefile", "contree"),
    ),
    (r"(?P<run>.+)\.raxml\.(?P<kind>.+)", ("support", "supportFBP", "supportTBE", "bestTree")),
    (r"RAxML_(?P<kind>[A-Za-z]+)\.(?P<run>.+?)(\.RUN\.\d+)?", ("bipartitions", "bipartitionsBranchLabels", "bestTree")),
    (r"(?P<run>.+?)\.(?P<kind>con\.tre|(run\d+\.)?t|trprobs)", ("con.tre",)),
)
_SAMPLES = ("ufboot", "boottrees", "bootstraps", "bootstrap", "run1.t", "t")
"""What those programs call a run's sample of trees."""


def species_file(folder: str) -> str:
    """The species tree of an OrthoFinder results folder."""
    results = _orthofinder_results(folder) or folder
    for name in _ORTHOFINDER_SPECIES:
        for path in (os.path.join(results, "Species_Tree", name), os.path.join(results, name)):
            if os.path.isfile(path):
                return path
    raise InputError(
        f"{shown(folder)}: this is a folder, and holds no Species_Tree/{_ORTHOFINDER_SPECIES[0]} from OrthoFinder; "
        "the species tree comes first on the command line"
    )


def tree_files(folder: str, notes: list[str], others: Collection[str] = (), samples: bool = False) -> list[str]:
    """The files of gene trees, sorted by name. ``others`` are inputs of another kind, such as the species tree."""
    if results := _orthofinder_results(folder):
        found = [path for name in _ORTHOFINDER_GENES if os.path.isdir(path := os.path.join(results, name))]
        found = [path for path in found if _entries(path)]
        if not found:
            raise InputError(f"{shown(results)}: these OrthoFinder results hold no gene trees")
        if len(found) > 1:
            notes.append(f"reading {shown(found[0])}; for the trees as they were inferred, give {shown(found[1])}")
        folder = found[0]
    entries = _entries(folder)
    files = [entry.path for entry in entries if not entry.is_dir()]
    if not files:
        inner = f"; give its subfolders, such as {shown(entries[0].path)}" if entries else ""
        raise InputError(f"{shown(folder)}: the folder holds no files{inner}")
    taken = {os.path.split(os.path.realpath(path)) for path in others}
    inside = {name for place, name in taken if place == os.path.realpath(folder)}
    chosen = _with_trees(_final_trees([path for path in files if os.path.basename(path) not in inside], notes, samples))
    if not chosen:
        raise InputError(f"{shown(folder)}: none of the files in the folder holds gene trees")
    kept = set(chosen)
    if left := [shown(entry.name) + "/" * entry.is_dir() for entry in entries if entry.path not in kept]:
        notes.append(
            f"{shown(folder)}: reading {counted(len(chosen), 'file')} of gene trees, and not {listed(left, 6)}"
        )
    return chosen


def _entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        return sorted((entry for entry in os.scandir(folder) if entry.name[0] != "."), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"{shown(folder)}: cannot be read: {error.strerror}") from None


def _orthofinder_results(folder: str) -> str | None:
    def is_results(path: str) -> bool:
        return any(os.path.isdir(os.path.join(path, name)) for name in ("Species_Tree", *_ORTHOFINDER_GENES))

    if is_results(folder):
        return folder
    runs = [entry.path for entry in _entries(folder) if entry.name.startswith("Results_") and is_results(entry.path)]
    if len(runs) > 1:
        raise InputError(f"{shown(folder)}: there are several OrthoFinder runs; give one of {listed(runs, 4)}")
    return runs[0] if runs else None


def _final_trees(paths: list[str], notes: list[str], samples: bool) -> list[str]:
    """Of the trees that one run of a program wrote for one family, keep only its answer, or its sample."""
    left_out: set[str] = set()
    for pattern, finals in _RUNS:
        runs: dict[str, list[tuple[str, str]]] = {}
        for path in paths:
            if match := re.fullmatch(pattern, plain_name(path)):
                runs.setdefault(match["run"], []).append((match["kind"], path))
        wanted = _SAMPLES if samples else finals
        answers = {
            run: next((path for final in wanted for kind, path in files if kind == final), None)
            for run, files in runs.items()
        }
        if any(answers.values()):
            left_out.update(path for run, files in runs.items() for _, path in files if path != answers[run])
            if unfinished := [run for run, answer in answers.items() if not answer]:
                lacking = "sample" if samples else "final tree"
                notes.append(f"{shown(os.path.dirname(paths[0]))}: there is no {lacking} for {listed(unfinished, 6)}")
    return [path for path in paths if path not in left_out]


def _with_trees(paths: list[str]) -> list[str]:
    """A file that ends like the tree files stays whatever it holds, so that a broken tree is reported."""
    endings = [os.path.splitext(plain_name(path))[1] for path in paths]
    if len(set(endings)) == 1:
        return paths
    of_trees = set()
    for path, ending in zip(paths, endings, strict=True):
        if ending not in of_trees and os.path.isfile(path) and _holds_trees(path):
            of_trees.add(ending)
    return [path for path, ending in zip(paths, endings, strict=True) if ending in of_trees]


def _holds_trees(path: str) -> bool:
    start = read_start(path, SNIFFED_BYTES)
    if start.lstrip()[:6].upper() == "#NEXUS":
        # The trees may follow an alignment.
        start = read_start(path, SNIFFED_BYTES << 12)
    return holds_trees(start)
