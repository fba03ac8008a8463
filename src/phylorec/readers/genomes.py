"""From gene tables, GFF3 files and folders of them to the genes of all genomes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

from phylorec.errors import InputError, listed, quoted
from phylorec.readers.files import STANDARD_INPUT, Document, FilePath, plain_name, read_start, shown, stem
from phylorec.readers.gene_table import read_gene_table
from phylorec.readers.genome import Gene, Genomes, known_species
from phylorec.readers.gff import is_gff, read_gff
from phylorec.trees.species import SpeciesTree
from phylorec.trees.spelling import SpeciesIndex


def genome_files(sources: Iterable[FilePath]) -> list[str]:
    """Replace each folder by its GFF3 files."""
    paths = []
    for source in [os.fspath(source) for source in sources]:
        if source == STANDARD_INPUT or not os.path.isdir(source):
            paths.append(source)
            continue
        try:
            names = sorted(name for name in os.listdir(source) if not name.startswith("."))
        except OSError as error:
            raise InputError(f"{shown(source)}: cannot be read: {error.strerror}") from None
        found = [path for name in names if is_gff(read_start(path := os.path.join(source, name), 20_000))]
        if not found:
            raise InputError(f"{shown(source)}: the folder holds no GFF3 files")
        paths += found
    return paths


def read_genomes(documents: Iterable[Document], species: SpeciesTree, drop_unknown: bool) -> Genomes:
    """A gene may have several rows, as for the pieces of one that spans the origin, if they agree on its family."""
    index = SpeciesIndex(species.tree)
    genes: dict[tuple[int, str], Gene] = {}
    dropped = []
    sources = []
    for document in documents:
        sources.append(document.name)
        for gene in _genes_in(document, index, drop_unknown):
            if gene.species < 0:
                dropped.append(gene)
            elif (first := genes.setdefault((gene.species, gene.name), gene)).family != gene.family:
                raise InputError(
                    f"{gene.place}: gene {quoted(gene.name)} is in two families: "
                    f"{listed([first.family, gene.family])}; the first is at {first.place}"
                )
    source = sources[0] if len(sources) == 1 else "--genes"
    if not genes:
        raise InputError(f"{source}: no gene is of a species in the species tree")
    names = {name for gene in dropped for name in (gene.name, *gene.aliases)}
    return Genomes(list(genes.values()), source, names, len(dropped))


def _genes_in(document: Document, index: SpeciesIndex, drop_unknown: bool) -> Iterator[Gene]:
    if not is_gff(document.text):
        return iter(read_gene_table(document, index, drop_unknown))
    species = index.named(stem(document.path))
    if species < 0:
        species = index.loose.of(plain_name(document.path), True)
    if species < 0:
        place = f"{document.name}: a GFF3 file's name must start with its species"
        species = known_species(index, stem(document.path), place, drop_unknown)
    return iter(read_gff(document, species))
