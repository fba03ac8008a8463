"""Writes the true histories as a results folder."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable

from phylorec.histories.history import History, branch_labels
from phylorec.histories.nhx import NhxWriter
from phylorec.histories.rows import EVENTS, LOCATIONS, Rows
from phylorec.histories.totals import Totals
from phylorec.memory.text import Text
from phylorec.results.branches import species_table, transfers_table
from phylorec.results.cells import cell
from phylorec.results.events import EVENTS_HEADER, EventWriter
from phylorec.results.folder import FolderWriter
from phylorec.simulation.genomes import Block
from phylorec.simulation.observable import TrueHistory
from phylorec.trees.species import SpeciesTree

_COUNTED = {
    "genes": ("leaf",),
    "duplications": ("duplication",),
    "transfers": ("transfer", "transfer_loss"),
    "losses": ("loss", "transfer_loss", "egt_copy_loss"),
}
_COUNTED_EGT = {"egt_copies": ("egt_copy", "egt_copy_loss"), "egt_cuts": ("egt_cut",)}
_BRANCH_COLUMNS = ("originations", "duplications", "transfers_in", "transfers_out", "losses", "copies")
_BRANCH_COLUMNS_EGT = (
    *[f"{column}_to_{location}" for column in _COUNTED_EGT for location in reversed(LOCATIONS)],
    *[f"copies_in_{location}" for location in LOCATIONS],
)
_GROWTH = {"duplication": 1, "loss": -1, "transfer_loss": -1, "egt_cut": -1, "egt_copy_loss": -1}
"""The change in copies where an event happens, without any that arrives elsewhere."""


def table_line(cells: Iterable[object]) -> bytes:
    return ("\t".join([cell(str(value)) for value in cells]) + "\n").encode()


class TruthWriter:
    """Takes one family after another; ``finish`` then writes the tables that sum over them."""

    def __init__(self, writer: FolderWriter, species: SpeciesTree, *, located: bool) -> None:
        self.counts: Counter[str] = Counter()
        """The sums of the columns of ``families.tsv``, and the numbers of ``families`` and ``blocks``."""
        self._writer = writer
        self._species = species
        self._labels = branch_labels(species)
        self._events = EventWriter(self._labels)
        self._trees = NhxWriter(self._labels)
        self._counted = _COUNTED | _COUNTED_EGT if located else _COUNTED
        columns = _BRANCH_COLUMNS + _BRANCH_COLUMNS_EGT if located else _BRANCH_COLUMNS
        self._branches = {column: array("d", [0.0]) * len(species.names) for column in columns}
        self._routes: Counter[tuple[int, int]] = Counter()
        self._blocks: defaultdict[Block, list[tuple[int, str]]] = defaultdict(list)
        writer.append("families.tsv", table_line(["family", "status", *self._counted, "time_consistent", "message"]))
        writer.append("events.tsv", EVENTS_HEADER.encode())
        writer.append("reconciled.nhx", b"")

    def add(self, family: str, history: TrueHistory) -> None:
        tree, rows, blocks = history
        text = Text()
        self._events.write_history(text, family, 1, tree, rows)
        self._writer.append("events.tsv", text.drain())
        self._trees.write_history(text, family, 1, tree, rows)
        self._writer.append("reconciled.nhx", text.drain() + b"\n")
        counts = {column: rows.total(*events) for column, events in self._counted.items()}
        consistent = "yes" if History(family, 1, self._species, tree, rows).time_consistent else "no"
        self._writer.append("families.tsv", table_line([family, "ok", *counts.values(), consistent, ""]))
        self.counts.update(counts, families=1)
        self._book(rows)
        for block, rank in blocks:
            self._blocks[block].append((rank, family))

    def finish(self) -> None:
        writer, species = self._writer, self._species
        for copies in [values for column, values in self._branches.items() if column.startswith("copies")]:
            for branch in range(1, len(copies)):
                copies[branch] += copies[species.tree.parent[branch]]
        writer.append("species.nwk", (species.as_newick() + "\n").encode())
        writer.append("species.tsv", species_table(self._branches, species.names))

        totals = Totals(len(species.names))
        pairs = array("q", [donor * len(self._labels) + recipient for donor, recipient in self._routes])
        totals.merge((totals.packed()[0], pairs.tobytes(), array("d", self._routes.values()).tobytes()))
        writer.append("transfers.tsv", transfers_table(totals, self._labels))

        blocks = sorted([(block, members) for block, members in self._blocks.items() if len(members) > 1])
        self.counts["blocks"] = len(blocks)
        writer.append("blocks.tsv", table_line(["block", "event", "species", "donor", "genes", "families"]))
        for number, (block, members) in enumerate(blocks, 1):
            donor = species.names[block.donor] if block.donor >= 0 else ""
            families = ",".join([family for _, family in sorted(members)])
            cells = [f"B{number}", block.event, species.names[block.branch], donor, len(members), families]
            writer.append("blocks.tsv", table_line(cells))

    def _book(self, rows: Rows) -> None:
        table = self._branches
        table["originations"][rows.species[0]] += 1
        self._grow(rows.species[0], rows.location[0], 1)
        for code, branch, recipient, location in zip(
            rows.event, rows.species, rows.recipient, rows.location, strict=True
        ):
            event = EVENTS[code]
            self._grow(branch, location, _GROWTH.get(event, 0))
            for column in ("duplications", "losses"):
                table[column][branch] += event in _COUNTED[column]
            if recipient >= 0:
                table["transfers_out"][branch] += 1
                table["transfers_in"][recipient] += 1
                self._grow(recipient, location, 1)
                self._routes[branch, recipient] += 1
            for column, events in _COUNTED_EGT.items():
                if event in events:
                    table[f"{column}_to_{LOCATIONS[1 - location]}"][branch] += 1
                    self._grow(branch, 1 - location, 1)

    def _grow(self, branch: int, location: int, change: int) -> None:
        """Until ``finish``, the columns of copies hold the change along each branch."""
        self._branches["copies"][branch] += change
        if location >= 0:
            self._branches[f"copies_in_{LOCATIONS[location]}"][branch] += change
