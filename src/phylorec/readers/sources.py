"""From files, folders and strings to species trees and gene families."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator

from phylorec.errors import InputError, quoted
from phylorec.readers.family import GeneFamily
from phylorec.readers.files import Document, FilePath, list_files, read_document, shown, stem
from phylorec.readers.splitting import split_trees
from phylorec.trees.species import SpeciesTree

_NAMED_TREE = re.compile(r"^[^\t\n(\[][^\t\n]*\t[ \t]*[(\[]|^[^\t\n(),]+\t[^\t\n(),]+;", re.MULTILINE)
_BLANK = re.compile(r"\s*")


def read_species_tree(source: FilePath) -> SpeciesTree:
    """Read a rooted species tree from a file, or from a string of Newick."""
    return species_tree_in(_as_document(source, "the species tree"))


def read_gene_trees(*sources: FilePath) -> Iterator[GeneFamily]:
    """Yield the gene families in files, folders, ``"-"`` (standard input) or strings of Newick.

    A file holds Newick trees, or ``family<TAB>Newick`` lines. An unnamed tree takes the file's stem, with
    ``_1``, ``_2``... if there are several. A missing file raises ``InputError`` at once; any other fault is
    raised when its family is reconciled.
    """
    inputs: list[str | Document] = []
    for source in sources:
        inputs += [_as_document(source, "tree")] if _is_newick(source) else list_files([source])
    return families_in(inputs, {})


def species_tree_in(document: Document) -> SpeciesTree:
    trees = list(_trees_in(document))
    if len(trees) > 1:
        trees[0]._load()
        raise InputError(
            f"{trees[1].place}: a second tree follows the species tree; "
            "the species tree comes first on the command line, in a file of its own"
        )
    return SpeciesTree(trees[0]._load(), document.name)


def families_in(inputs: Iterable[str | Document], checksums: dict[str, str]) -> Iterator[GeneFamily]:
    """Yield the families of each input under unique names, and note each file's checksum as it is read."""
    repeats: dict[str, int] = {}
    for source in inputs:
        for family in _read(source, checksums):
            given = family.name
            while family.name in repeats:
                repeats[given] += 1
                family.name = f"{given}#{repeats[given]}"
            repeats[family.name] = 1
            if family.name != given:
                family._notes += (f"renamed, because an earlier family is called {quoted(given)}",)
            yield family


def _read(source: str | Document, checksums: dict[str, str]) -> Iterator[GeneFamily]:
    if isinstance(source, str):
        try:
            document = read_document(source)
        except InputError as error:
            return iter([GeneFamily(stem(source), "", shown(source), fault=str(error))])
        checksums[source] = document.sha256
        return _trees_in(document)
    return _trees_in(source)


def _is_newick(source: FilePath) -> bool:
    return (
        isinstance(source, str)
        and (source.lstrip().startswith(("(", "[")) or source.rstrip().endswith(";"))
        and not os.path.exists(source)
    )


def _as_document(source: FilePath, name: str) -> Document:
    return Document(name, str(source), "") if _is_newick(source) else read_document(os.fspath(source))


def _trees_in(document: Document) -> Iterator[GeneFamily]:
    """At least one family, so that an empty file is reported."""
    return _named_trees(document) if _NAMED_TREE.search(document.text, 0, 100_000) else _plain_trees(document)


def _named_trees(document: Document) -> Iterator[GeneFamily]:
    file = document.name
    for number, line in enumerate(document.text.split("\n"), 1):
        name, tab, tree = line.partition("\t")
        if not line.strip() or (line.startswith("#") and not tab):
            continue
        if tab and name.strip():
            yield GeneFamily(name.strip(), tree, file, number, len(name) + 2)
        else:
            fault = f"{file}, line {number}: expected a family's name, a tab and its tree"
            yield GeneFamily(f"{stem(document.path)}_line{number}", "", file, number, fault=fault)


def _plain_trees(document: Document) -> Iterator[GeneFamily]:
    text, name = document.text, stem(document.path)
    spans = split_trees(text) or [(0, len(text))]
    line, column, previous = 1, 1, 0
    for number, (start, stop) in enumerate(spans, 1):
        blank = _BLANK.match(text, start, stop)
        start = blank.end() if blank else start
        breaks = text.count("\n", previous, start)
        column = start - text.rfind("\n", previous, start) if breaks else column + start - previous
        line, previous = line + breaks, start
        yield GeneFamily(f"{name}_{number}" if len(spans) > 1 else name, text[start:stop], document.name, line, column)
