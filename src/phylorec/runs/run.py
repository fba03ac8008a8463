"""The main job: from input files to a results folder."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from dataclasses import asdict

from phylorec.errors import OptionError
from phylorec.histories.history import branch_labels
from phylorec.histories.totals import Totals
from phylorec.models.reconciler import Method, Reconciler, Root
from phylorec.models.settings import DTL, Model
from phylorec.readers.files import STANDARD_INPUT, FilePath, list_files, read_document, shown
from phylorec.readers.sources import families_in, species_tree_in
from phylorec.results.ambiguous import AMBIGUOUS_HEADER
from phylorec.results.branches import species_table, transfers_table
from phylorec.results.events import EVENTS_HEADER
from phylorec.results.families import FamilyRow, families_header
from phylorec.results.folder import FolderWriter
from phylorec.runs.batches import BatchRunner, Histories, Selection, batched, is_positive
from phylorec.runs.progress import progress_bar
from phylorec.runs.summary import RunSummary, Tally, summarised
from phylorec.runs.workers import run_batches, usable_cores


def reconcile_files(
    species: FilePath,
    genes: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    model: Model | None = None,
    root: Root = "auto",
    histories: Histories = "median",
    max_histories: int = 10_000,
    seed: int = 1,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> RunSummary:
    """Reconcile every family and write a results folder, as ``phylorec reconcile`` does.

    A family that fails gets a row that says why, and the others still finish. A fault that stops the whole
    run raises a ``PhylorecError``.

    Args:
        species: The file with the species tree.
        genes: Files or folders of gene trees; ``"-"`` is standard input.
        output: The results folder.
        model: The events allowed and their costs; ``DTL()`` by default.
        root: ``"auto"`` finds the best root of unrooted trees only, ``"best"`` of all, ``"keep"`` of none.
        histories: ``"median"``, ``"all"``, or a number of uniform samples.
        max_histories: The most that ``"all"`` writes for one family.
        seed: Fixes the samples.
        jobs: Worker processes; all usable cores by default. The results do not depend on it.
        force: Replace phylorec's files in a folder that is not empty.
        progress: Show a progress bar on standard error.
    """
    method = Method(model=DTL() if model is None else model, root=root)
    selection = Selection(histories=histories, max_histories=max_histories, seed=seed)
    if jobs is not None and not is_positive(jobs):
        raise OptionError(f"--jobs must be 1 or more, not {jobs!r}")
    species_path = os.fspath(species)
    paths = list_files([genes] if isinstance(genes, str | os.PathLike) else genes)
    if not paths:
        raise OptionError("no gene trees were given")
    if [species_path, *paths].count(STANDARD_INPUT) > 1:
        raise OptionError("standard input (-) can be read only once")
    writer = FolderWriter(os.fspath(output), force=force, inputs=[species_path, *paths])
    document = read_document(species_path)
    species_tree = species_tree_in(document)
    runner = BatchRunner(Reconciler(species_tree, method), selection, FamilyRow._fields, writer.staging)

    checksums: dict[str, str] = {}
    batches = batched(families_in(paths, checksums))
    totals = Totals(len(species_tree.names))
    tally = Tally()
    size = _total_size(paths) if progress else 0
    outputs = run_batches(runner, batches, jobs or usable_cores())
    with writer, writer.writing(), progress_bar(progress) as report, contextlib.closing(outputs):
        writer.append("families.tsv", families_header(FamilyRow._fields).encode())
        writer.append("events.tsv", EVENTS_HEADER.encode())
        writer.append("ambiguous.tsv", AMBIGUOUS_HEADER.encode())
        for batch in outputs:
            for name, part in batch.parts:
                if isinstance(part, bytes):
                    writer.append(name, part)
                else:
                    writer.append_part(name, part)
            totals.merge(batch.totals)
            tally.merge(batch.tally)
            report(tally.counts["families"], min(tally.counts["characters"] / size, 1) if size else None)
        writer.append("species.nwk", (species_tree.as_newick() + "\n").encode())
        writer.append("species.tsv", species_table(totals.columns(species_tree.tree.parent), species_tree.names))
        writer.append("transfers.tsv", transfers_table(totals, branch_labels(species_tree)))
        inputs = [("species", species_path, document.sha256)]
        inputs += [("genes", path, checksum) for path, checksum in checksums.items()]
        writer.finish(
            {
                "command": "reconcile",
                "options": {**method.model._options(), "root": root, **asdict(selection)},
                "seed": seed,
                "inputs": [{"role": role, "path": shown(path), "sha256": sha256} for role, path, sha256 in inputs],
                "families": tally.counts["families"],
                "failed": tally.counts["failed"],
            }
        )
    return summarised(
        tally,
        folder=shown(writer.folder),
        model=str(method.model),
        num_species=len(species_tree.species),
        transfers=isinstance(method.model, DTL),
    )


def _total_size(paths: list[str]) -> int:
    """Bytes of input, or 0 if that cannot be known."""
    return sum(map(os.path.getsize, paths)) if all(map(os.path.isfile, paths)) else 0
