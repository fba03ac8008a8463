"""Decides which species each gene belongs to."""

from __future__ import annotations

from array import array
from typing import NamedTuple

from phylorec.errors import InputError, counted, listed, quoted
from phylorec.trees.affixes import find_affixes
from phylorec.trees.species import SpeciesTree
from phylorec.trees.tree import Tree


class Match(NamedTuple):
    species: array[int]
    """The species node of each leaf of the gene tree; -1 for its inner nodes."""
    rule: str
    """How the species were found, for the user."""


class Matcher:
    """Matches the leaves of gene trees against the species' names."""

    def __init__(self, species: SpeciesTree) -> None:
        self._names = species.names
        self._nodes = {species.names[leaf]: leaf for leaf in species.tree.leaves()}
        lengths = set(map(len, self._nodes))
        self._lengths = bytes(length in lengths for length in range(max(lengths) + 1))

    def match(self, tree: Tree) -> Match:
        """One rule must fit every leaf of the tree; two that fit must agree."""
        prefixes, no_prefix = find_affixes(tree, self._nodes, self._lengths, True)
        suffixes, no_suffix = find_affixes(tree, self._nodes, self._lengths, False)
        if not no_prefix and not no_suffix and prefixes != suffixes:
            leaf = next(leaf for leaf in tree.leaves() if prefixes[leaf] != suffixes[leaf])
            raise InputError(
                f"gene {quoted(tree.names[leaf])} starts with species {quoted(self._names[prefixes[leaf]])} "
                f"and ends with species {quoted(self._names[suffixes[leaf]])}"
            )
        if not no_prefix:
            return Match(prefixes, "the species starts the gene's name")
        if not no_suffix:
            return Match(suffixes, "the species ends the gene's name")
        closest = prefixes if no_prefix <= no_suffix else suffixes
        unknown = [tree.names[leaf] for leaf in tree.leaves() if closest[leaf] < 0]
        raise InputError(f"no species of the species tree for {counted(len(unknown), 'gene')}: {listed(unknown)}")
