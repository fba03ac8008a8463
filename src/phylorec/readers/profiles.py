"""Profiles: a row for each family, with its number of genes in each species."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import NamedTuple

from phylorec.errors import InputError, listed, quoted
from phylorec.readers.files import Document
from phylorec.readers.genome import known_species, require_no_spare_cells, whole_number
from phylorec.readers.tables import Row, Table, heading, read_table
from phylorec.trees.species import SpeciesTree
from phylorec.trees.spelling import SpeciesIndex

MAX_COPIES = 1_000_000

_FAMILY = ("family", "family_id", "orthogroup", "og", "hog")
_TOTALS = ("total", "totals", "sum", "grand_total")
_NOT_SPECIES = (*_TOTALS, "desc", "description", "annotation", "function", "product", "notes", "remarks")


class Profile(NamedTuple):
    family: str
    counts: array[int]
    """For each node of the species tree; 0 at the inner ones."""
    fault: str = ""
    """Why the row cannot be used."""


def read_profiles(document: Document, species: SpeciesTree, drop_unknown: bool, notes: list[str]) -> Iterator[Profile]:
    """A fault in the header is raised at once."""
    index = SpeciesIndex(species.tree)
    table = read_table(document, {"family": _FAMILY} | {heading(name): () for name in species.species}, header=True)
    assert table.header is not None
    cells = table.header.cells[table.header.cells[0] == "#" :]
    named = [at for at, cell in enumerate(cells) if heading(cell) in _FAMILY and index.named(cell) < 0]
    if not named and index.named(cells[0]) >= 0:
        if len(table.rows[0].cells) <= len(cells):
            raise table.error(table.header, "the first column must name the family")
        # R leaves out the heading of the rows' names.
        cells = ["", *cells]
    name_at = named[0] if named else 0
    columns: dict[int, int] = {}
    ignored = []
    for at, cell in enumerate(cells):
        if at == name_at or not cell:
            continue
        passable = drop_unknown or heading(cell) in _NOT_SPECIES
        node = known_species(index, cell, f"{table.name}, line {table.header.line}", passable)
        if node < 0:
            ignored.append(cell)
        elif columns.setdefault(node, at) != at:
            raise table.error(table.header, f"species {quoted(cell)} has two columns")
    if absent := [species.names[leaf] for leaf in species.tree.leaves() if leaf not in columns]:
        raise table.error(table.header, f"there is no column for {listed(absent)}")
    if ignored:
        notes.append(f"{table.name}: these columns are no species of the tree, and are left out: {listed(ignored)}")
    if len(table.rows) > 1 and heading(table.cell(table.rows[-1], name_at)) in _TOTALS:
        notes.append(f"{table.name}, line {table.rows.pop().line}: the row of totals is left out")
    return _profiles(table, name_at, columns, len(cells), len(species.names))


def _profiles(table: Table, name_at: int, columns: dict[int, int], width: int, size: int) -> Iterator[Profile]:
    lines: dict[str, int] = {}
    for row in table.rows:
        name = table.cell(row, name_at)
        counts = array("i", bytes(4 * size))
        try:
            if lines.setdefault(table.text(row, name_at), row.line) != row.line:
                raise table.error(row, f"the family has a row already, on line {lines[name]}")
            require_no_spare_cells(table, row, width)
            for node, at in columns.items():
                text = table.cell(row, at)
                counts[node] = int(text) if len(text) == 1 and "0" <= text <= "9" else _count(table, row, at)
        except InputError as error:
            yield Profile(name, counts, str(error))
        else:
            yield Profile(name, counts)


def _count(table: Table, row: Row, at: int) -> int:
    count = whole_number(table, row, at)
    if not 0 <= count <= MAX_COPIES:
        raise table.error(row, f"column {at + 1} has {count:,} genes; a count must be from 0 to {MAX_COPIES:,}")
    return count
