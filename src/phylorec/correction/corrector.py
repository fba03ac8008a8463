"""Chooses the gene tree to reconcile when the input leaves it open, under any model."""

from __future__ import annotations

import hashlib
from array import array
from collections.abc import Iterable

from phylorec.correction.amalgamation import amalgamated
from phylorec.correction.resolution import Correction, resolved
from phylorec.correction.weak import weak_branches
from phylorec.models.model import Model
from phylorec.models.recurrence import Recurrence
from phylorec.trees.arrange import first_polytomy
from phylorec.trees.genes import GeneTree
from phylorec.trees.polytomies import laddered
from phylorec.trees.species import SpeciesTree
from phylorec.trees.supports import support_shares
from phylorec.trees.tree import NEW_BRANCH, Tree


class Corrector:
    """The tables of the lineage-sorting model cannot be merged, so a binary species tree stands in for it."""

    def __init__(self, species: SpeciesTree, model: Model, recurrence: Recurrence) -> None:
        self.is_exact = first_polytomy(species.tree) < 0
        self._recurrence = recurrence
        self._there: dict[int, int] = {}
        if not self.is_exact:
            binary = laddered(species)
            self._recurrence = model._recurrence(binary)
            nodes = {name: node for node, name in enumerate(binary.names)}
            self._there = {leaf: nodes[species.names[leaf]] for leaf in species.tree.leaves()}
        self._back = {there: here for here, there in self._there.items()}

    def resolved(
        self, genes: GeneTree, search_root: bool, min_support: float | None, min_length: float | None
    ) -> Correction:
        tree = genes.tree
        weak = {}
        if min_support is not None or min_length is not None:
            supports = support_shares(tree)
            weak = weak_branches(
                tree, supports, min_support=min_support, min_length=min_length, search_root=search_root
            )
        correction = resolved(self._recurrence, _moved(genes, self._there), weak, search_root)
        return correction._replace(genes=_moved(correction.genes, self._back))

    def amalgamated(self, trees: Iterable[Tree], genes: GeneTree, weight: float, skipped: int) -> Correction:
        """``genes`` is one tree of the sample."""
        genes = _moved(genes, self._there)
        states = {genes.tree.names[leaf]: genes.species[leaf] for leaf in genes.tree.leaves()}
        correction = amalgamated(self._recurrence, trees, states.__getitem__, weight, skipped)
        return correction._replace(genes=_moved(correction.genes, self._back))


def _moved(genes: GeneTree, nodes: dict[int, int]) -> GeneTree:
    return GeneTree(genes.tree, array("i", [nodes.get(state, -1) for state in genes.species])) if nodes else genes


def marked(genes: GeneTree, correction: Correction) -> GeneTree:
    """Tag the new branches on the corrected tree, which may have been rerooted since."""
    if not correction.new:
        return genes
    nodes, corrected = correction.new, correction.genes.tree
    if genes.tree.parent != corrected.parent or genes.tree.leaf_names() != corrected.leaf_names():
        before = _splits(corrected)
        new = {before[node] for node in nodes}
        nodes = frozenset([node for node, split in enumerate(_splits(genes.tree)) if split in new])
    return genes._replace(tree=genes.tree._replace(tags={node: {NEW_BRANCH: "Y"} for node in sorted(nodes)}))


def _splits(tree: Tree) -> list[int]:
    """For each branch, a digest of the genes on its two sides."""
    digests = [0] * tree.num_nodes
    for node in range(tree.num_nodes - 1, -1, -1):
        if tree.is_leaf(node):
            digests[node] = int.from_bytes(hashlib.blake2b(tree.names[node].encode(), digest_size=16).digest())
        if node > 0:
            digests[tree.parent[node]] ^= digests[node]
    return [min(digest, digest ^ digests[0]) for digest in digests]
