"""Finds the missing commas that leave a tree well-formed.

``(A_1 B_1)`` reads as one gene of species A, and ``((A_1,B_1)C_1)`` as a clade called ``C_1``. The Newick
reader tags the names that could have come about so, and the species' names decide here.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from phylorec.errors import InputError, quoted
from phylorec.trees.tree import GAPPED, ONLY_CHILD, ONLY_NAME, Tree

LONGEST_PAIR = 500
"""Longer names are not tried as two."""

_ADVICE = "a comma may be missing. If the name is right, put it in single quotes"


def check_commas(
    tree: Tree, species: Sequence[int], species_of: Callable[[str], int], is_species: Callable[[str], bool]
) -> list[str]:
    """Raise ``InputError`` where a comma is likely to be missing; return notes where one could be."""
    suspects = []
    for node, tags in tree.tags.items():
        if not tree.is_leaf(node):
            suspects += [node] if ONLY_CHILD in tags or ONLY_NAME in tags else []
        elif (GAPPED in tags or ONLY_CHILD in tags) and not is_species(tree.names[node]):
            for first, second in _halves(tree, node, is_species):
                if species_of(second) >= 0 and species_of(first) >= 0:
                    raise InputError(
                        f"{quoted(tags.get(GAPPED, tree.names[node]))} looks like two genes, "
                        f"{quoted(first)} and {quoted(second)}; {_ADVICE}"
                    )
    return _check_clades(tree, suspects, species, species_of, is_species) if suspects else []


def _halves(tree: Tree, leaf: int, is_species: Callable[[str], bool]) -> Iterator[tuple[str, str]]:
    tags, name = tree.tags[leaf], tree.names[leaf]
    if len(name) > LONGEST_PAIR:
        return
    written = tags.get(GAPPED, "")
    for gap in re.finditer(r"\s+", written):
        first, second = written[: gap.start()].replace("\n", ""), written[gap.end() :].replace("\n", "")
        if gap[0] != "\n" or _alike(first, second, is_species):
            yield first, second
    if ONLY_CHILD in tags:
        pairs = [(name[:at], name[at:]) for at in range(1, len(name))]
        yield from (pair for pair in pairs if _alike(*pair, is_species))


def _alike(first: str, second: str, is_species: Callable[[str], bool]) -> bool:
    """Whether a cut inside a word leaves two names of one style, as ``3_1`` and ``2`` are not."""
    return first[-1:] not in "_-." and second[:1].isalnum() and is_species(first) == is_species(second)


def _check_clades(
    tree: Tree,
    suspects: list[int],
    species: Sequence[int],
    species_of: Callable[[str], int],
    is_species: Callable[[str], bool],
) -> list[str]:
    plain_leaves = all(map(is_species, tree.leaf_names()))

    def as_gene(name: str) -> int:
        if is_species(name) and not plain_leaves:
            return -1
        # The clade's support may have run into the gene's name.
        return max(species_of(name), species_of(name.lstrip("0123456789./ ")))

    like_genes = [
        node for node, name in enumerate(tree.names) if name and not tree.is_leaf(node) and as_gene(name) >= 0
    ]
    if len(like_genes) != 1 or like_genes[0] not in suspects:
        # Some programs name every ancestor in the style of a gene.
        return []
    node = like_genes[0]
    message = f"the name {quoted(tree.names[node])} follows a ')', so it is read as a clade's, but looks like a gene's"
    if ONLY_CHILD in tree.tags[node] or as_gene(tree.names[node]) not in species[node : tree.end[node]]:
        raise InputError(f"{message}; {_ADVICE}")
    return [f"{message}; check that no comma is missing"]
