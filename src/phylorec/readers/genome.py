"""The record of all genes of all genomes, which the gene table and GFF3 readers produce."""

from __future__ import annotations

import random
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from phylorec.errors import InputError, quoted
from phylorec.readers.tables import Row, Table
from phylorec.trees.species import SpeciesTree
from phylorec.trees.spelling import SpeciesIndex

_SEPARATOR = re.compile(r"[^0-9A-Za-z]+")


class Gene(NamedTuple):
    name: str
    species: int
    """A leaf of the species tree."""
    family: str
    """Empty if the input does not say."""
    replicon: str
    start: int | None
    """``None`` if its position is not known."""
    circular: bool | None
    """Whether its replicon is; ``None`` if the input does not say."""
    annotations: Mapping[str, str]
    place: str
    """The file and line, for messages."""
    aliases: tuple[str, ...] = ()
    """Other names that a gene tree may use."""
    pseudo: bool = False


class Genomes(NamedTuple):
    genes: list[Gene]
    source: str
    """Where they came from, for messages."""
    dropped: set[str]
    """The names and aliases of the genes that were left out, since their species is not in the tree."""
    num_dropped: int


class Replicon(NamedTuple):
    """A chromosome, plasmid or contig."""

    name: str
    genes: list[int]
    """In their order."""
    circular: bool


def replicons_of(genes: Sequence[Gene], circular: bool) -> list[Replicon]:
    """``circular`` holds for the replicons that the input says nothing about."""
    groups = defaultdict(list)
    for number, gene in enumerate(genes):
        if gene.start is not None:
            groups[gene.species, gene.replicon].append((gene.start, gene.name, number))
    replicons = []
    for (_, name), group in sorted(groups.items()):
        order = [number for *_, number in sorted(group)]
        stated = {genes[number].circular: genes[number] for number in order if genes[number].circular is not None}
        if len(stated) > 1:
            raise InputError(
                f"{stated[False].place}: {quoted(name)} is linear here and circular at {stated[True].place}"
            )
        replicons.append(Replicon(name, order, True in stated if stated else circular))
    return replicons


def shuffled(replicons: Sequence[Replicon], seed: int) -> list[Replicon]:
    """With the genes of each replicon in random order."""
    rng = random.Random(seed)
    return [replicon._replace(genes=rng.sample(replicon.genes, len(replicon.genes))) for replicon in replicons]


class GeneIndex:
    """Finds the gene that a leaf stands for: by its name or an alias, with or without its species at either end."""

    def __init__(self, genes: Iterable[Gene], species: SpeciesTree) -> None:
        self._species = SpeciesIndex(species.tree)
        self._named: dict[str, list[tuple[int, int]]] = {}
        aliased: dict[str, list[tuple[int, int]]] = {}
        for number, gene in enumerate(genes):
            self._named.setdefault(gene.name, []).append((gene.species, number))
            for alias in gene.aliases:
                aliased.setdefault(alias, []).append((gene.species, number))
        self._named = aliased | self._named

    def find(self, name: str) -> list[int]:
        """All the genes that fit."""
        fitting = self._called(name, -1)
        if fitting:
            return fitting
        for separator in _SEPARATOR.finditer(name):
            head, tail = name[: separator.start()], name[separator.end() :]
            for whose, rest in (head, tail), (tail, head):
                if rest in self._named and (species := self._species.named(whose)) >= 0:
                    fitting += self._called(rest, species)
        return sorted(set(fitting))

    def _called(self, name: str, species: int) -> list[int]:
        return [number for whose, number in self._named.get(name, ()) if species in (-1, whose)]


def whole_number(table: Table, row: Row, column: str | int) -> int:
    """Also with an exponent: R writes 100000 as 1e+05."""
    if "e+" in table.cell(row, column).lower() and (number := table.number(row, column)).is_integer():
        return int(number)
    return table.whole_number(row, column)


def require_no_spare_cells(table: Table, row: Row, width: int) -> None:
    """A comma or space in a cell without quotes shifts all the cells after it."""
    if len(row.cells) > width and table.delimiter != "\t":
        raise table.error(
            row,
            f"the row has {len(row.cells)} cells and the header {width}; give every column a heading, "
            f"and put quotes around a cell that holds {quoted(table.delimiter)}",
        )


def known_species(index: SpeciesIndex, name: str, place: str, drop_unknown: bool) -> int:
    """The leaf with this name; -1 if there is none and its genes are to be dropped."""
    species = index.named(name)
    if species < 0 and not drop_unknown:
        from phylorec.trees.suggestions import Adviser

        raise InputError(
            f"{place}: the species tree has no species {quoted(name)}{Adviser(index).about(name)}; "
            "--drop-unknown leaves it out"
        )
    return species
