"""The library's verbs for whole genomes. What they need is imported when they are called, to keep start-up short."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from phylorec.errors import OptionError
from phylorec.models.costs import UNIT, is_positive
from phylorec.models.reconciler import Root
from phylorec.readers.files import STANDARD_INPUT, FilePath, read_document, require_encoding, shown
from phylorec.readers.sources import species_document, species_tree_in
from phylorec.results.folder import FolderWriter
from phylorec.runs.inputs import InputOptions, Inputs, SpeciesMap
from phylorec.runs.summary import SHOWN_FAILURES, RunSummary
from phylorec.runs.workers import usable_cores
from phylorec.trees.matching import SpeciesFrom


def reconstruct_genomes(
    species: FilePath,
    trees: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    genes: FilePath | Iterable[FilePath] = (),
    method: Literal["parsimony", "forest"] = "parsimony",
    min_support: float = 0.9,
    duplication: float = 2,
    transfer: float = 3,
    loss: float = 1,
    discount: float = 0.85,
    rounds: int = 3,
    max_loss_rate: float = 0.2,
    max_sets: int = 200,
    depth: int = 2,
    gain: float = 1.5,
    transfer_gap: int = 4,
    origination_gap: int = 1,
    duplication_gap: int = 0,
    max_missing: float = 0.2,
    circular: bool = False,
    shuffle: bool = False,
    seed: int = 1,
    root: Root = "auto",
    species_map: SpeciesMap = None,
    species_from: SpeciesFrom = "auto",
    drop_unknown: bool = False,
    outgroup: str | Sequence[str] = (),
    support_as_length: bool = False,
    encoding: str | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> RunSummary:
    """Reconstruct the history of whole genomes and write a results folder, as ``phylorec genomes`` does.

    The keywords from ``root`` on are those of ``reconcile_files``.

    Args:
        species: The file with the species tree.
        trees: Files or folders of gene trees.
        output: The results folder.
        genes: Gene tables, GFF3 files or folders of them. Without positions there are no blocks.
        method: ``"parsimony"``, or ``"forest"`` for the method of Lassalle et al. (2017).
        min_support: A gene branch with less support is weak.
        duplication: The cost of a duplication; likewise ``transfer`` and ``loss``.
        discount: Parsimony: the most that neighbours take off the cost of a transfer, as a share of it.
        rounds: Parsimony: how often the neighbours are heard.
        max_loss_rate: Forest: a conflict with a higher duplication-induced loss rate is a likely transfer.
        max_sets: Forest: a family with more unicopy sets has a sample of them searched.
        depth: Forest: how many cuts the search looks ahead.
        gain: The cost of a gain in Wagner parsimony, where a loss costs 1.
        transfer_gap: The most genes in a row that may interrupt a block; likewise the other two gaps.
        max_missing: A gene is not specific to a clade if a larger one lacks it in at most this share of species.
        circular: Replicons are circular unless the input says otherwise.
        shuffle: Put the genes of each replicon in random order first, as a control.
        seed: Fixes the shuffling and the samples of unicopy sets.
    """
    given = locals()
    from dataclasses import fields

    from phylorec.genomes.settings import Settings
    from phylorec.readers.genomes import genome_files
    from phylorec.runs.genomes import FILES, GenomeRun

    settings = Settings(**{field.name: given[field.name] for field in fields(Settings)})
    if jobs is not None and not is_positive(jobs):
        raise OptionError(f"--jobs must be 1 or more, not {jobs!r}")
    inputs = Inputs(species, trees, InputOptions(**{name: given[name] for name in InputOptions._fields}))
    tables = genome_files([genes] if isinstance(genes, str | os.PathLike) else genes)
    _require_one_stream([*inputs.paths, *tables] if STANDARD_INPUT in tables else [])
    writer = FolderWriter(os.fspath(output), force=force, inputs=[*inputs.paths, *tables], further=FILES)
    run = GenomeRun(inputs, tables, settings)
    _tell(inputs.notes, on_note)
    return run.write(writer, jobs or usable_cores(), progress)


def reconstruct_content(
    species: FilePath,
    profiles: FilePath,
    output: FilePath,
    *,
    gain: float = 1.5,
    drop_unknown: bool = False,
    outgroup: str | Sequence[str] = (),
    encoding: str | None = None,
    force: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> RunSummary:
    """Infer the gene counts of all ancestors by asymmetric Wagner parsimony, as ``phylorec content`` does.

    The keywords from ``outgroup`` on are those of ``reconcile_files``.

    Args:
        species: The file with the species tree, which may have polytomies.
        profiles: A table with a row for each family, and a column of gene counts for each species.
        output: The folder for ``content.tsv``.
        gain: The cost of a gain, where a loss costs 1.
        drop_unknown: Leave out the columns that are no species of the tree.
    """
    from phylorec.genomes.settings import gain_units
    from phylorec.readers.profiles import read_profiles
    from phylorec.runs.content import ContentRun

    units = gain_units(gain)
    require_encoding(encoding)
    paths = [os.fspath(species), os.fspath(profiles)]
    _require_one_stream(paths)
    writer = FolderWriter(os.fspath(output), force=force, inputs=paths)
    documents = {"species": species_document(species, encoding), "profiles": read_document(paths[1], encoding)}
    tree = species_tree_in(documents["species"], outgroup)
    notes = [*tree.notes, *documents["profiles"].notes]
    rows = read_profiles(documents["profiles"], tree, drop_unknown, notes)
    _tell(notes, on_note)
    with writer:
        run = ContentRun(tree, units, writer)
        for profile in rows:
            run.add(profile)
        lines = run.finish()
        options = InputOptions(drop_unknown=drop_unknown, outgroup=outgroup, encoding=encoding).recorded()
        writer.finish(
            {
                "command": "content",
                "options": {"gain": units / UNIT}
                | {key: options[key] for key in ("drop_unknown", "outgroup", "encoding")},
                "inputs": [
                    {"role": role, "path": file.name, "sha256": file.sha256} for role, file in documents.items()
                ],
                "notes": notes,
                "families": run.num_families,
                "failed": len(run.failures),
                "failures": [{"family": family, "message": message} for family, message in run.failures],
            }
        )
    return RunSummary(
        folder=shown(writer.folder),
        num_families=run.num_families,
        num_failed=len(run.failures),
        num_inconsistent=0,
        failures=tuple(run.failures[:SHOWN_FAILURES]),
        num_dropped=0,
        notes=tuple(notes),
        _lines=tuple(lines),
    )


def _require_one_stream(paths: list[str]) -> None:
    if paths.count(STANDARD_INPUT) > 1:
        raise OptionError("standard input (-) can be read only once")


def _tell(notes: list[str], on_note: Callable[[str], None] | None) -> None:
    if on_note:
        for note in notes:
            on_note(note)
