"""The main job: from input files to a results folder."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace

from phylorec.errors import OptionError, counted
from phylorec.histories.history import branch_labels
from phylorec.histories.totals import Totals
from phylorec.models.costs import is_positive
from phylorec.models.model import Model
from phylorec.models.settings import DTL
from phylorec.readers.files import FilePath, shown
from phylorec.results.ambiguous import AMBIGUOUS_HEADER
from phylorec.results.branches import species_table, transfers_table
from phylorec.results.events import EVENTS_HEADER
from phylorec.results.families import families_header, family_columns
from phylorec.results.folder import FolderWriter
from phylorec.results.highways import DEVIATIONS, highways_table
from phylorec.runs.batches import BatchRunner, Histories, Selection, batched
from phylorec.runs.inputs import InputOptions, Inputs, Locations, SpeciesMap
from phylorec.runs.method import Method, Root
from phylorec.runs.progress import progress_bar
from phylorec.runs.reconciler import Reconciler
from phylorec.runs.summary import RunSummary, Tally, summarised
from phylorec.runs.workers import run_batches, usable_cores
from phylorec.trees.matching import SpeciesFrom
from phylorec.trees.polytomies import count_polytomies


def reconcile_files(
    species: FilePath,
    genes: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    model: Model | None = None,
    root: Root = "auto",
    min_support: float | None = None,
    min_length: float | None = None,
    samples: bool = False,
    burn_in: float = 0,
    clade_weight: float = 0,
    locations: Locations = None,
    collapse_species: float | None = None,
    species_map: SpeciesMap = None,
    species_from: SpeciesFrom = "auto",
    drop_unknown: bool = False,
    outgroup: str | Sequence[str] = (),
    support_as_length: bool = False,
    encoding: str | None = None,
    histories: Histories = "median",
    max_histories: int = 10_000,
    seed: int = 1,
    highways: float = DEVIATIONS,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> RunSummary:
    """Reconcile every family and write a results folder, as ``phylorec reconcile`` does.

    A family that fails gets a row that says why, and the others still finish. A fault that stops the whole
    run raises a ``PhylorecError``.

    Args:
        species: The file with the species tree, or an OrthoFinder results folder.
        genes: Files or folders of gene trees; ``"-"`` is standard input. With ``[]``, those in ``species``.
        output: The results folder.
        model: The events allowed and their costs; ``DTL()`` by default.
        root: ``"auto"`` finds the best root of unrooted trees only, ``"best"`` of all, ``"keep"`` of none.
        min_support: Gene branches with less support may be rearranged; 0.9 and 90 mean the same.
        min_length: So may shorter gene branches.
        samples: Each file is a bootstrap or posterior sample of one family.
        burn_in: How many trees of a sample to skip; under 1, a share of them.
        clade_weight: How much the rare clades of a sample count against a tree.
        locations: For ``DLE`` and ``DTLE``, each gene's genome, as a file or a dict; by default it is in the name.
        collapse_species: Species branches shorter than this become polytomies.
        species_map: Each gene's species, as a file or a dict; by default it comes from tags or the gene's name.
        species_from: ``"prefix"``, ``"suffix"`` or ``"tag"``, where more than one of them fits.
        drop_unknown: Leave out genes whose species is not in the species tree.
        outgroup: Root the species tree on the branch between these species and the rest.
        support_as_length: The gene trees have supports in place of lengths, as from PHYLIP's consense.
        encoding: For files that are not Unicode; Windows-1252 by default.
        histories: ``"median"``, ``"all"``, or a number of uniform samples.
        max_histories: The most that ``"all"`` writes for one family.
        seed: Fixes the samples.
        highways: How many standard deviations above the mean make a pair of branches a transfer highway.
        jobs: Worker processes; all usable cores by default. The results do not depend on it.
        force: Replace phylorec's files in a folder that is not empty.
        progress: Show a progress bar on standard error.
        on_note: Called before the work starts with each of the summary's ``notes``.
    """
    method = Method(
        model=DTL() if model is None else model,
        root=root,
        min_support=min_support,
        min_length=min_length,
        samples=samples,
        burn_in=burn_in,
        clade_weight=clade_weight,
    )
    selection = Selection(histories=histories, max_histories=max_histories, seed=seed)
    if jobs is not None and not is_positive(jobs):
        raise OptionError(f"--jobs must be 1 or more, not {jobs!r}")
    if not isinstance(highways, int | float) or not 0 <= highways < math.inf:
        raise OptionError(f"--highways must be a number of 0 or more, not {highways!r}")
    options = InputOptions(species_map, species_from, drop_unknown, outgroup, support_as_length, encoding)
    inputs = Inputs(species, genes, options, [locations], samples)
    writer = FolderWriter(os.fspath(output), force=force, inputs=inputs.paths)
    species_tree = inputs.read_species(collapse_species)
    model = method.model._settled(species_tree)
    matching = inputs.read_matching(species_tree)
    method = replace(method, model=model, matching=matching, locations=inputs.read_locations(locations))
    if on_note:
        for note in inputs.notes:
            on_note(note)
    recorded = method.recorded()
    polytomies = count_polytomies(species_tree)
    columns = family_columns(
        sorting=polytomies > 0, locations=model._located, consistent=recorded.get("timing") == "consistent"
    )
    runner = BatchRunner(Reconciler(species_tree, method), selection, columns, writer.staging)

    batches = batched(inputs.families())
    totals = Totals(len(species_tree.names))
    tally = Tally()
    size = _total_size(inputs.gene_paths) if progress else 0
    outputs = run_batches(runner, batches, jobs or usable_cores())
    with writer, writer.writing(), progress_bar(progress) as report, contextlib.closing(outputs):
        writer.append("families.tsv", families_header(columns).encode())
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
        labels = branch_labels(species_tree)
        means = totals.columns(species_tree.tree.parent, locations=model._located)
        writer.append("species.tsv", species_table(means, labels if recorded.get("unsampled") else species_tree.names))
        writer.append("transfers.tsv", transfers_table(totals, labels))
        writer.append("highways.tsv", highways_table(totals, species_tree.tree, highways))
        recorded |= {
            "collapse_species": collapse_species,
            **options.recorded(),
            **asdict(selection),
            "highways": highways,
        }
        writer.finish(
            {
                "command": "reconcile",
                "options": recorded,
                "seed": seed,
                "inputs": inputs.recorded(),
                "notes": inputs.notes,
                "families": tally.counts["families"],
                "failed": tally.counts["failed"],
            }
        )
    sorting = f"; lineage sorting at {counted(polytomies, 'polytomy', 'polytomies')}" if polytomies else ""
    return summarised(
        tally,
        folder=shown(writer.folder),
        model=f"{model}{sorting}",
        num_species=len(species_tree.species),
        columns=[column for column in columns if column != "transfers" or "transfer" in recorded],
        notes=inputs.notes,
    )


def _total_size(paths: list[str]) -> int:
    """Bytes of input, or 0 if that cannot be known."""
    return sum(map(os.path.getsize, paths)) if all(map(os.path.isfile, paths)) else 0
