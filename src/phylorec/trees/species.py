"""The species tree."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from phylorec.errors import InputError, listed
from phylorec.trees.arrange import tidied
from phylorec.trees.naming import repeated_leaves, with_inner_names
from phylorec.trees.newick import as_newick
from phylorec.trees.tree import ONLY_CHILD, Tree, subtree_ends

UNSAMPLED = "unsampled"
"""The name of the lineage that stands for all extinct and unsampled species."""


class SpeciesTree:
    """A rooted species tree with a unique name on every node. Get one from ``read_species_tree``.

    An inner node keeps its name if that is unique and not a support value. The others are called
    ``N1``, ``N2``... from the root down, in an order that does not depend on the order of children.
    """

    def __init__(self, tree: Tree, source: str = "the species tree", outgroup: Sequence[str] = ()) -> None:
        if "" in tree.leaf_names():
            raise InputError(f"{source}: a species has no name")
        if repeats := repeated_leaves(tree):
            raise InputError(f"{source}: more than one leaf is called {listed(repeats)}")
        canonical, self._origin = tidied(tree)
        if outgroup:
            from phylorec.trees.outgroup import rooted_on

            moved = rooted_on(canonical, outgroup, source)
            if moved is not canonical:
                canonical, self._origin = tidied(moved)
        self.source = source
        """Where the tree came from, for messages."""
        self.tree = with_inner_names(canonical, "N", reserved=(UNSAMPLED,))
        """The columns of the tree, in canonical order."""
        self.names = tuple(self.tree.names)
        """The name of every node, and so of the branch above it; ancestors come before descendants."""
        notes = [] if outgroup or not tree.is_unrooted() else self._how_rooted()
        if alone := sorted(tree.names[node] for node, tags in tree.tags.items() if ONLY_CHILD in tags):
            notes.append(f"parentheses hold nothing but {listed(alone, 3)}; check that no comma is missing")
        self.notes = tuple(f"{source}: {note}" for note in notes)
        """What the user should know about how the tree was read, such as where an unrooted one has its root."""

    def _how_rooted(self) -> list[str]:
        sides = [self.tree.leaf_names(child)[0] for child in self.tree.children(0)]
        if len(sides) < 2:
            return []
        if len(sides) == 2:
            reading = "is marked as unrooted, and is read as rooted at its top node, between the groups of"
        else:
            reading = (
                f"has a top node with {len(sides)} children, as unrooted trees do. That node is read as the root, "
                "and as a polytomy of the groups of"
            )
        return [f"the species tree {reading} {listed(sides, 4)}. --outgroup roots it elsewhere"]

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
