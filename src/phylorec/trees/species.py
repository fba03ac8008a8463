"""The species tree."""

from __future__ import annotations

from array import array

from phylorec.errors import InputError, listed
from phylorec.trees.arrange import tidied
from phylorec.trees.naming import repeated_leaves, with_inner_names
from phylorec.trees.newick import as_newick
from phylorec.trees.tree import Tree, subtree_ends

UNSAMPLED = "unsampled"
"""The name of the lineage that stands for all extinct and unsampled species."""


class SpeciesTree:
    """A rooted species tree with a unique name on every node. Get one from ``read_species_tree``.

    An inner node keeps its name if that is unique and not a support value. The others are called
    ``N1``, ``N2``... from the root down, in an order that does not depend on the order of children.
    """

    def __init__(self, tree: Tree, source: str = "the species tree") -> None:
        if "" in tree.leaf_names():
            raise InputError(f"{source}: a species has no name")
        if repeats := repeated_leaves(tree):
            raise InputError(f"{source}: more than one leaf is called {listed(repeats)}")
        canonical, self._origin = tidied(tree)
        self.source = source
        """Where the tree came from, for messages."""
        self.tree = with_inner_names(canonical, "N", reserved=(UNSAMPLED,))
        """The columns of the tree, in canonical order."""
        self.names = tuple(self.tree.names)
        """The name of every node, and so of the branch above it; ancestors come before descendants."""

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the leaves."""
        return tuple(self.tree.leaf_names())

    def as_newick(self) -> str:
        """The tree with all its names and lengths, and the children in the order of the input."""
        return as_newick(self._in_input_order())

    def _in_input_order(self) -> Tree:
        tree = self.tree
        order = sorted(range(tree.num_nodes), key=self._origin.__getitem__)
        place = {node: number for number, node in enumerate(order)}
        parent = array("i", [place.get(tree.parent[node], -1) for node in order])
        lengths = array("d", [tree.lengths[node] for node in order])
        names = [tree.names[node] for node in order]
        return Tree(parent, subtree_ends(parent), names, lengths, [""] * len(order), rooted=True)

    def __repr__(self) -> str:
        return f"<SpeciesTree of {len(self.species)} species>"
