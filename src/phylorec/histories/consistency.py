"""Tests whether the transfers of a history can all be placed in time.

A history is time-consistent when this graph of "is older than" has no cycle:

1. a species node is older than its children;
2. a transfer is younger than the parents of its donor and recipient, and older than those two nodes;
3. a transfer is older than those further down the gene tree, through either child.

These are the rules of Stolzer et al. (2012), on all species nodes. With a vertex for each transfer, rule 3
needs one edge for a transfer in place of four for every pair. The unsampled lineage exists at all times.
"""

import cython
from cython.cimports.phylorec.memory.arena import Arena, ints_of

from phylorec.histories.rows import Rows
from phylorec.trees.tree import Tree


def is_time_consistent(rows: Rows, genes: Tree, species: Tree) -> bool:
    num_species: cython.int = len(species.parent)
    num_rows: cython.int = len(rows.node)
    species_parent: cython.p_int = ints_of(species.parent)
    gene_parent: cython.p_int = ints_of(genes.parent)
    node: cython.p_int = ints_of(rows.node)
    donor: cython.p_int = ints_of(rows.species)
    recipient: cython.p_int = ints_of(rows.recipient)
    transfers: cython.int = 0
    i: cython.int
    for i in range(num_rows):
        transfers += recipient[i] >= 0
    if transfers == 0:
        return True

    order: _Precedence = _Precedence(num_species + transfers, num_species + 5 * transfers)
    for i in range(1, num_species):
        order.add(species_parent[i], i)
    # The latest transfer on the way down to each gene node. One item before the first is above the root.
    latest: cython.p_int = order.arena.ints(len(genes.parent) + 1, -1) + 1
    transfer: cython.int = num_species
    for i in range(num_rows):
        if i == 0 or node[i] != node[i - 1]:
            latest[node[i]] = latest[gene_parent[node[i]]]
        if recipient[i] < 0:
            continue
        branch: cython.int
        for branch in (donor[i], recipient[i]):
            if branch < num_species:
                order.add(species_parent[branch], transfer)
                order.add(transfer, branch)
        order.add(latest[node[i]], transfer)
        latest[node[i]] = transfer
        transfer += 1
    return order.is_acyclic()


@cython.final
@cython.cclass
class _Precedence:
    """A directed graph as linked lists of edges."""

    arena: Arena
    size: cython.int
    edges: cython.int
    first: cython.p_int
    waiting: cython.p_int
    following: cython.p_int
    younger: cython.p_int

    def __init__(self, size: cython.int, room: cython.int) -> None:
        self.arena = Arena()
        self.size = size
        self.edges = 0
        self.first = self.arena.ints(size, -1)
        self.waiting = self.arena.ints(size, 0)
        self.following = self.arena.ints(room, -1)
        self.younger = self.arena.ints(room, -1)

    @cython.cfunc
    def add(self, older: cython.int, younger: cython.int) -> cython.int:
        if older >= 0:
            self.following[self.edges] = self.first[older]
            self.younger[self.edges] = younger
            self.first[older] = self.edges
            self.waiting[younger] += 1
            self.edges += 1
        return 0

    @cython.cfunc
    def is_acyclic(self) -> cython.bint:
        """Whether all vertices can be removed, each after those older than it."""
        ready: cython.p_int = self.arena.ints(self.size, 0)
        count: cython.int = 0
        vertex: cython.int
        for vertex in range(self.size):
            if self.waiting[vertex] == 0:
                ready[count] = vertex
                count += 1
        done: cython.int = 0
        while done < count:
            edge: cython.int = self.first[ready[done]]
            done += 1
            while edge >= 0:
                vertex = self.younger[edge]
                self.waiting[vertex] -= 1
                if self.waiting[vertex] == 0:
                    ready[count] = vertex
                    count += 1
                edge = self.following[edge]
        return count == self.size
