"""A gene tree made ready for the models."""

from __future__ import annotations

from array import array
from collections.abc import Collection
from typing import NamedTuple

from phylorec.errors import listed
from phylorec.trees.arrange import carried, rerooted, tidied
from phylorec.trees.matching import Match
from phylorec.trees.naming import repeated_leaves, with_inner_names
from phylorec.trees.repeats import with_distinct_leaves
from phylorec.trees.tree import Tree


class GeneTree(NamedTuple):
    """A gene tree in canonical order, with distinct leaf names and no node with one child."""

    tree: Tree
    species: array[int]
    """The species node of each leaf; -1 for inner nodes."""

    @property
    def num_genes(self) -> int:
        return len(self.species) - self.species.count(-1)

    def rerooted(self, node: int) -> GeneTree:
        """With the root on the branch above ``node``."""
        tree, origin = rerooted(self.tree, node)
        return GeneTree(tree, carried(self.species, origin))

    def named(self) -> GeneTree:
        """With a unique name on every inner node."""
        return GeneTree(with_inner_names(self.tree, "n", spare_prefix="new"), self.species)


def pruned(tree: Tree, leaves: Collection[int]) -> tuple[Tree, array[int]]:
    """Without those leaves, and with its tags and rootedness as they were. Also each node's old number."""
    rest, origin = tidied(tree, leaves)
    tags = {node: tree.tags[old] for node, old in enumerate(origin) if old in tree.tags}
    return rest._replace(rooted=not tree.is_unrooted(), tags=tags), origin


def prepared(tree: Tree, match: Match) -> tuple[GeneTree, list[str]]:
    """The gene tree for a tree as it was read, and what the user should know about the change."""
    notes = list(match.notes)
    if match.dropped:
        # Dropped genes take no part in the numbering of repeated names.
        tree, origin = pruned(tree, match.dropped)
        match = Match(carried(match.species, origin), match.rule)
    if repeats := repeated_leaves(tree):
        tree = with_distinct_leaves(tree)
        notes.append(f"repeated gene names were numbered with #2, #3...: {listed(repeats, 3)}")
    tidy, origin = tidied(tree)
    return GeneTree(tidy, carried(match.species, origin)), notes
