"""From gene trees and gene orders to the history of whole genomes."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from phylorec.errors import InputError, LimitError, counted, listed
from phylorec.genomes.catalogue import Catalogue
from phylorec.genomes.clades import Clades
from phylorec.genomes.gaps import Witnesses
from phylorec.genomes.history import NamedBlock, branch_totals, final_blocks
from phylorec.genomes.ledger import Ledger, with_unplaced
from phylorec.genomes.parsimony import ParsimonyMethod
from phylorec.genomes.published import ForestMethod
from phylorec.genomes.records import Family
from phylorec.genomes.settings import Settings, gain_units
from phylorec.models.model import binary_branches
from phylorec.readers.files import Document, read_document, shown
from phylorec.readers.genome import replicons_of, shuffled
from phylorec.readers.genomes import read_genomes
from phylorec.results.ambiguous import AMBIGUOUS_HEADER
from phylorec.results.branches import species_table
from phylorec.results.events import EVENTS_HEADER
from phylorec.results.families import FamilyRow, families_header, family_line
from phylorec.results.folder import FolderWriter
from phylorec.results.genomes import GenomeTables
from phylorec.results.surveys import candidate_lines, conflict_lines
from phylorec.runs.finishing import Finisher
from phylorec.runs.inputs import Inputs
from phylorec.runs.progress import progress_bar
from phylorec.runs.steps import Steps
from phylorec.runs.summary import SHOWN_FAILURES, RunSummary

FILES = ("block_genes.tsv", "changes.tsv", "conflicts.tsv", "candidates.tsv")
"""Those that only this command writes."""

_COLUMNS = ("family", "status", "genes", "cost", "duplications", "transfers", "losses", "time_consistent", "message")


class GenomeRun:
    """Reads the input when it is made; ``write`` does the rest."""

    def __init__(self, inputs: Inputs, tables: list[str], settings: Settings) -> None:
        self._inputs = inputs
        self._settings = settings
        self._tables: list[dict[str, str]] = []
        self._species = species = inputs.read_species()
        binary_branches(species, "genomes")
        self._clades = Clades(species.tree)
        matching = inputs.read_matching(species)
        documents = (self._read(path) for path in tables)
        table = read_genomes(documents, species, matching.drop_unknown) if tables else None
        self._catalogue = Catalogue(species, table, matching, settings.root)
        self._replicons = replicons_of(self._catalogue.genes, settings.circular)
        if settings.shuffle:
            self._replicons = shuffled(self._replicons, settings.seed)
        self._num_dropped = table.num_dropped if table else 0
        if not self._replicons:
            reason = f"{table.source} gives no positions" if table else "no gene positions were given (--genes)"
            inputs.notes.append(f"{reason}, so there are no blocks, and neighbours cannot help to choose events")
        elif lacking := sum(gene.start is None for gene in self._catalogue.genes):
            inputs.notes.append(f"no position is given for {counted(lacking, 'gene')}; those are in no block")
        if table and (bare := set(species.tree.leaves()) - {gene.species for gene in table.genes}):
            names = listed([species.names[leaf] for leaf in sorted(bare)])
            inputs.notes.append(f"{table.source} has no genes of {names}, so every family counts as absent there")
        self._rows: dict[str, FamilyRow] = {}
        self._witnesses = Witnesses()

    def write(self, writer: FolderWriter, jobs: int, progress: bool) -> RunSummary:
        settings, species = self._settings, self._species
        families = dict(self._families())
        with writer, writer.writing():
            with progress_bar(progress) as report:
                placed = self._write_histories(writer, families, Steps(families, jobs, report))
            ledgers = self._completed(placed)
            blocks = final_blocks(ledgers, self._replicons, settings.max_gaps, self._witnesses.against)
            totals = branch_totals(ledgers, self._clades)
            tables = GenomeTables(self._clades, self._catalogue.genes, ledgers, blocks)
            lines = (family_line(row, _COLUMNS) for row in self._rows.values())
            append_lines(writer, "families.tsv", itertools.chain([families_header(_COLUMNS)], lines))
            writer.append("species.nwk", (species.as_newick() + "\n").encode())
            writer.append("species.tsv", species_table(totals, species.names))
            append_lines(writer, "transfers.tsv", tables.transfers())
            append_lines(writer, "content.tsv", tables.content(gain_units(settings.gain)))
            append_lines(writer, "subfamilies.tsv", tables.subfamilies())
            append_lines(writer, "changes.tsv", tables.changes(settings.max_missing))
            append_lines(writer, "blocks.tsv", tables.blocks())
            append_lines(writer, "block_genes.tsv", tables.block_genes(self._replicons))
            failures = [(row.family, row.message) for row in self._rows.values() if row.status != "ok"]
            writer.finish(
                {
                    "command": "genomes",
                    "options": {"model": "dtl", **asdict(settings), **self._inputs.options.recorded()},
                    "seed": settings.seed,
                    "inputs": self._inputs.recorded() + self._tables,
                    "notes": self._inputs.notes,
                    "families": len(self._rows),
                    "failed": len(failures),
                }
            )
        return RunSummary(
            folder=shown(writer.folder),
            num_families=len(self._rows),
            num_failed=len(failures),
            num_inconsistent=sum(row.time_consistent is False for row in self._rows.values()),
            failures=tuple(failures[:SHOWN_FAILURES]),
            num_dropped=self._num_dropped,
            notes=tuple(self._inputs.notes),
            _lines=(*self._summary(ledgers, len(placed), totals, blocks), ("Results", shown(writer.folder))),
        )

    def _read(self, path: str) -> Document:
        document = read_document(path, self._inputs.options.encoding)
        self._tables.append({"role": "gene table", "path": document.name, "sha256": document.sha256})
        self._inputs.notes += document.notes
        return document

    def _families(self) -> Iterator[tuple[str, Family]]:
        for given in self._inputs.families():
            try:
                yield given.name, self._catalogue.add(given)
                self._rows[given.name] = FamilyRow(given.name, "ok")
            except (InputError, LimitError) as error:
                self._rows[given.name] = FamilyRow(given.name, "failed", message=str(error))

    def _write_histories(self, writer: FolderWriter, families: Mapping[str, Family], steps: Steps) -> dict[str, Ledger]:
        species, settings = self._species, self._settings
        method = ForestMethod(species, settings) if settings.method == "forest" else ParsimonyMethod(species, settings)
        hints: dict[str, Any] = method.decide(families, self._replicons, steps)
        writer.append("events.tsv", EVENTS_HEADER.encode())
        writer.append("reconciled.nhx", b"")
        if settings.method == "forest":
            append_lines(writer, "conflicts.tsv", conflict_lines(hints, species.names))
            append_lines(writer, "candidates.tsv", candidate_lines(hints, species.names))
        else:
            writer.append("ambiguous.tsv", AMBIGUOUS_HEADER.encode())
        ledgers = {}
        for name, finished in steps.stream(Finisher(species, settings, method.reconstruct), hints):
            for file, part in finished.parts.items():
                writer.append(file, part)
            self._rows[name], ledgers[name] = finished.row, finished.ledger
            self._witnesses.add(finished.testimony, finished.numbers)
        self._rows |= {name: FamilyRow(name, "failed", message=fault) for name, fault in steps.failures.items()}
        return ledgers

    def _completed(self, placed: Mapping[str, Ledger]) -> dict[str, Ledger]:
        """Every gene counts, also if its family has no tree, or a tree that failed or leaves it out."""
        ledgers = {}
        gain = gain_units(self._settings.gain)
        for name, numbers in self._catalogue.by_family(list(self._rows)).items():
            ledger = placed.get(name, Ledger([], [], []))
            in_tree = {number for subfamily in ledger.subfamilies for number in subfamily.genes}
            unplaced = defaultdict(list)
            for number in numbers:
                if number not in in_tree:
                    unplaced[self._catalogue.genes[number].species].append(number)
            ledgers[name] = with_unplaced(ledger, unplaced, self._clades, gain) if unplaced else ledger
            if unplaced and in_tree:
                row = self._rows[name]
                note = f"the tree lacks {counted(len(numbers) - len(in_tree), 'gene')} of the family in the gene table"
                self._rows[name] = row._replace(message="; ".join(filter(None, [row.message, note])))
        return ledgers

    def _summary(
        self, ledgers: Mapping[str, Ledger], done: int, totals: Mapping[str, Sequence[float]], blocks: list[NamedBlock]
    ) -> Iterator[tuple[str, str]]:
        settings = self._settings
        yield "Method", f"{settings.method}; branches with a support under {settings.min_support:g} are weak"
        failed = f", {len(self._rows) - done:,} failed" if done < len(self._rows) else ""
        treeless = len(ledgers.keys() - self._rows.keys())
        yield "Families", f"{done:,} reconciled{failed}" + (f"; {treeless:,} more without a tree" if treeless else "")
        replicons = f", on {counted(len(self._replicons), 'replicon')}" if self._replicons else ""
        yield "Genes", f"{len(self._catalogue.genes):,} in {len(self._species.species):,} species{replicons}"
        count = {name: int(sum(column)) for name, column in totals.items()}
        events = (
            counted(count["duplications"], "duplication"),
            f"{counted(count['transfers_in'], 'transfer')} ({count['replacements']:,} replacing)",
            counted(count["losses"], "loss", "losses"),
        )
        yield "Events", ", ".join(events)
        yield "Ancestor", f"{counted(int(totals['copies'][0]), 'gene')} at the root"
        if not self._replicons:
            yield "Blocks", "none, since there are no gene positions"
        else:
            kinds = Counter(block.event for block in blocks)
            sizes = ", ".join(f"{kinds[kind]:,} of {kind}s" for kind in ("transfer", "duplication", "origination"))
            yield "Blocks", sizes + (", in a shuffled gene order" if settings.shuffle else "")
            control = final_blocks(
                ledgers, shuffled(self._replicons, settings.seed + 1), settings.max_gaps, self._witnesses.against
            )
            real, chance = (sum(len(b.gains) for b in found if b.event == "transfer") for found in (blocks, control))
            yield "Control", f"{counted(real, 'transfer')} in blocks; {chance:,} if the same genes are shuffled"
        if noted := sum(row.status == "ok" and bool(row.message) for row in self._rows.values()):
            yield "Messages", f"for {counted(noted, 'family', 'families')}, in families.tsv"


def append_lines(writer: FolderWriter, name: str, lines: Iterable[str]) -> None:
    lines = iter(lines)
    while text := "".join(itertools.islice(lines, 10_000)):
        writer.append(name, text.encode())
