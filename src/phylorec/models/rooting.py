"""Finds the cheapest root of a gene tree, under any model.

Each branch parts the tree in two. With a table for the subtree below it (``down``) and one for all the rest
(``up``), the cost of rooting there is one more join. All roots take five joins for every one of a rooted tree.
"""

import math
from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.phylorec.memory.arena import ints_of
from cython.cimports.phylorec.models.recurrence import Recurrence, Table

from phylorec.trees.genes import GeneTree


def best_rooted(recurrence: Recurrence, genes: GeneTree, unrooted: bool) -> tuple[GeneTree, int]:
    """The tree under its cheapest root, and the number of branches that tie for that.

    Of tied branches the given root wins, then the longest branch, then the first in canonical order.
    """
    if len(genes.species) == 1:
        return genes, 1
    if unrooted:
        # Start from the first gene, so that it does not matter where the file put the top node.
        genes = genes.rerooted(_first_leaf(genes))
    tied = cheapest_branches(recurrence, genes)
    if tied[0] == 1 and not unrooted:
        return genes, len(tied)
    return genes.rerooted(_longest(genes, tied)), len(tied)


def cheapest_branches(recurrence: Recurrence, genes: GeneTree) -> list[int]:
    """The nodes under the cheapest roots of a binary tree, in order. Node 1 stands for the given root."""
    end: cython.p_int = ints_of(genes.tree.end)
    down: list[Table] = recurrence.fill(genes)
    whole: Table = down[0]
    least: cython.longlong = whole.least
    tied: list[int] = [1]
    pending: list[tuple[int, Any]] = [(1, down[end[1]]), (end[1], down[1])]
    while pending:
        PyErr_CheckSignals()
        node: cython.int
        up: Table
        node, up = pending.pop()
        if end[node] == node + 1:
            continue
        # The smaller child goes on the stack last, so only O(log n) of the large "up" tables exist at once.
        large: cython.int = node + 1
        small: cython.int = end[large]
        if small - large < end[small] - small:
            large, small = small, large
        child: cython.int
        for child in (large, small):
            above: Table = recurrence.join(up, down[large + small - child])
            whole = recurrence.join(above, down[child])
            if whole.least < least:
                least = whole.least
                tied = []
            if whole.least == least:
                tied.append(child)
            pending.append((child, above))
    return sorted(tied)


def _first_leaf(genes: GeneTree) -> int:
    node = 0
    while genes.species[node] < 0:
        node += 1
    return node


def _longest(genes: GeneTree, branches: list[int]) -> int:
    lengths = genes.tree.lengths
    best, longest = branches[0], -math.inf
    for node in branches:
        length = lengths[node] + lengths[genes.tree.end[1]] if node == 1 else lengths[node]
        if length > longest:
            best, longest = node, length
    return best
