"""From gene tables, GFF3 files and folders of them to the genes of all genomes."""

from __future__ import annotations

import os
from collections.abc import Iterable

from phylorec.errors import InputError, counted, listed, quoted
from phylorec.readers.files import STANDARD_INPUT, Document, FilePath, plain_name, read_start, shown, stem
from phylorec.readers.gene_table import is_gene_table, read_gene_table
from phylorec.readers.genome import Gene, GeneIndex, Genomes, known_species
from phylorec.readers.gff import is_gff, read_gff
from phylorec.trees.species import SpeciesTree
from phylorec.trees.spelling import SpeciesIndex

_START = 20_000


def lists_genes(path: str) -> bool:
    """Whether this is a GFF3 file or a gene table. A pipe is not opened, since it can be read only once."""
    start = read_start(path, _START) if os.path.isfile(path) else ""
    return is_gff(start) or is_gene_table(start)


def genome_files(sources: Iterable[FilePath]) -> list[str]:
    """Replace each folder by its GFF3 files or, if it has none, by those of its subfolders."""
    paths = []
    for source in [os.fspath(source) for source in sources]:
        if source == STANDARD_INPUT or not os.path.isdir(source):
            paths.append(source)
            continue
        found = _gff_files(source) or [
            path for folder in _entries(source) if os.path.isdir(folder) for path in _gff_files(folder)
        ]
        if not found:
            raise InputError(f"{shown(source)}: the folder holds no GFF3 files")
        paths += found
    return paths


def read_genomes(documents: Iterable[Document], species: SpeciesTree, drop_unknown: bool, notes: list[str]) -> Genomes:
    """A gene may have several rows, as for the pieces of one that spans the origin, if they agree on its family.

    A table's row for a gene of a GFF3 file, under any of its names, adds to that gene.
    """
    index = SpeciesIndex(species.tree)
    features: list[Gene] = []
    rows: list[Gene] = []
    sources = []
    files: dict[int, str] = {}
    for document in documents:
        sources.append(document.name)
        if not is_gff(document.text):
            rows += read_gene_table(document, index, drop_unknown)
            continue
        whose = _species_of(document, index, drop_unknown)
        if whose >= 0 and files.setdefault(whose, document.name) != document.name:
            notes.append(
                f"{files[whose]} and {document.name} both count as the genome of {quoted(species.names[whose])}"
            )
        features += read_gff(document, whose)
    if features and rows:
        rows = _as_features(rows, features, species)
    dropped = [gene for gene in (*features, *rows) if gene.species < 0]
    genes = _merged([gene for gene in (*features, *rows) if gene.species >= 0], notes)
    source = sources[0] if len(sources) == 1 else "--genes"
    if not genes:
        raise InputError(f"{source}: no gene is of a species in the species tree")
    names = {name for gene in dropped for name in (gene.name, *gene.aliases)}
    return Genomes(genes, source, names, len(dropped))


def _entries(folder: str) -> list[str]:
    try:
        return [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if not name.startswith(".")]
    except OSError as error:
        raise InputError(f"{shown(folder)}: cannot be read: {error.strerror}") from None


def _gff_files(folder: str) -> list[str]:
    return [path for path in _entries(folder) if os.path.isfile(path) and is_gff(read_start(path, _START))]


def _species_of(document: Document, index: SpeciesIndex, drop_unknown: bool) -> int:
    """By the file's name, or else by that of a folder which it has to itself."""
    species = index.named(stem(document.path))
    if species < 0:
        species = index.loose.of(plain_name(document.path), True)
    if species < 0 and os.path.isfile(document.path):
        folder = os.path.dirname(os.path.abspath(document.path))
        if (named := index.named(os.path.basename(folder))) >= 0 and len(_gff_files(folder)) == 1:
            species = named
    if species < 0:
        place = f"{document.name}: a GFF3 file's name must start with its species"
        species = known_species(index, stem(document.path), place, drop_unknown)
    return species


def _as_features(rows: list[Gene], features: list[Gene], species: SpeciesTree) -> list[Gene]:
    """The rows under the names that the GFF3 files give their genes. One protein may stand for several genes."""
    index = GeneIndex(features, species)
    renamed = []
    for row in rows:
        same = [features[number] for number in index.find(row.name) if features[number].species == row.species]
        renamed += [
            row._replace(name=gene.name, aliases=(row.name, *row.aliases), replicon=gene.replicon, start=gene.start)
            for gene in same
        ] or [row]
    return renamed


def _merged(genes: list[Gene], notes: list[str]) -> list[Gene]:
    """One record for each name in each species. Later records fill in what the first leaves open."""
    merged: dict[tuple[int, str], Gene] = {}
    scattered = {}
    for gene in genes:
        key = gene.species, gene.name
        first = merged.setdefault(key, gene)
        if first is gene:
            continue
        if first.family and gene.family and first.family != gene.family:
            raise InputError(
                f"{gene.place}: gene {quoted(gene.name)} is in two families: "
                f"{listed([first.family, gene.family])}; the first is at {first.place}"
            )
        placed = gene if first.start is None else first
        if gene.start is not None and (gene.replicon, gene.start) != (placed.replicon, placed.start):
            scattered[key] = gene.name
        merged[key] = placed._replace(
            family=first.family or gene.family,
            place=first.place if first.family or not gene.family else gene.place,
            circular=gene.circular if placed.circular is None and gene.replicon == placed.replicon else placed.circular,
            annotations={**gene.annotations, **first.annotations},
            aliases=tuple(dict.fromkeys(first.aliases + gene.aliases)),
        )
    if scattered:
        notes.append(
            f"several positions are given for {counted(len(scattered), 'gene')}; each counts once, at the first: "
            f"{listed(list(scattered.values()))}"
        )
    return list(merged.values())
