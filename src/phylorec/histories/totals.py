"""Events per species branch and per pair of branches: means over the optima, summed over families."""

from array import array
from typing import Any

import cython
from cython.cimports.cpython.mem import PyMem_Free
from cython.cimports.phylorec.histories.choices import DUPLICATION, LOSS, NO_EVENT, TRANSFER_LOSS, Choice
from cython.cimports.phylorec.histories.optima import Optima
from cython.cimports.phylorec.memory.arena import Arena, resized
from cython.cimports.phylorec.memory.index import Index

COLUMNS = ("originations", "duplications", "transfers_in", "transfers_out", "losses")

_ORIGINATIONS = cython.declare(cython.int, 0)
_DUPLICATIONS = cython.declare(cython.int, 1)
_TRANSFERS_IN = cython.declare(cython.int, 2)
_TRANSFERS_OUT = cython.declare(cython.int, 3)
_LOSSES = cython.declare(cython.int, 4)
_GROWTH = cython.declare(cython.int, 5)
_WIDTH = cython.declare(cython.int, 6)


@cython.final
@cython.cclass
class Totals:
    """Sums for the branches of a species tree with ``num_nodes`` nodes, and for the unsampled lineage.

    ``traffic[i]`` is the sum for the pair ``pairs.keys[i]``, which is ``donor * size + recipient``.
    """

    def __init__(self, num_nodes: cython.int) -> None:
        self.arena = Arena()
        self.size = num_nodes + 1
        self.sums = self.arena.reals(_WIDTH * self.size, 0)
        self.pairs = Index()
        self.traffic = cython.cast(cython.p_double, resized(cython.NULL, 8))
        self.room = 0

    def __dealloc__(self) -> None:
        PyMem_Free(self.traffic)

    def add(self, optima: Optima) -> None:
        """Add one family. The mean number of times that a row occurs is its support."""
        c: cython.int
        for c in range(optima.graph.num_choices):
            choice: cython.pointer[Choice] = optima.graph.choices + c
            amount: cython.double = optima.support[c]
            if choice.event == NO_EVENT or amount == 0:
                continue
            branch: cython.int = choice.species
            if choice.node == 0 and choice.event < LOSS:
                self.book(_ORIGINATIONS, branch, amount)
                self.book(_GROWTH, branch, amount)
            if choice.event == DUPLICATION:
                self.book(_DUPLICATIONS, branch, amount)
                self.book(_GROWTH, branch, amount)
            if choice.event in (LOSS, TRANSFER_LOSS):
                self.book(_LOSSES, branch, amount)
                self.book(_GROWTH, branch, -amount)
            if choice.recipient >= 0:
                self.book(_TRANSFERS_OUT, branch, amount)
                self.book(_TRANSFERS_IN, choice.recipient, amount)
                self.book(_GROWTH, choice.recipient, amount)
                self.book_transfer(cython.cast(cython.longlong, branch) * self.size + choice.recipient, amount)

    def packed(self) -> tuple[bytes, bytes, bytes]:
        """The sums in a form that can go to another process."""
        return (
            cython.cast(cython.p_char, self.sums)[: 8 * _WIDTH * self.size],
            cython.cast(cython.p_char, self.pairs.keys)[: 8 * cython.cast(cython.Py_ssize_t, self.pairs.size)],
            cython.cast(cython.p_char, self.traffic)[: 8 * cython.cast(cython.Py_ssize_t, self.pairs.size)],
        )

    def merge(self, packed: tuple[bytes, bytes, bytes]) -> None:
        """Add the ``packed`` sums of other families."""
        sums: bytes = packed[0]
        pairs: bytes = packed[1]
        traffic: bytes = packed[2]
        if len(sums) != 8 * _WIDTH * self.size or len(pairs) != len(traffic):
            raise ValueError("the sums belong to another species tree")
        i: cython.Py_ssize_t
        for i in range(_WIDTH * self.size):
            self.sums[i] += cython.cast(cython.p_double, cython.cast(cython.p_char, sums))[i]
        for i in range(len(pairs) // 8):
            self.book_transfer(
                cython.cast(cython.p_longlong, cython.cast(cython.p_char, pairs))[i],
                cython.cast(cython.p_double, cython.cast(cython.p_char, traffic))[i],
            )

    def columns(self, parent: Any) -> dict[str, Any]:
        """The columns of ``species.tsv``, given the species tree's ``parent`` column."""
        table = [array("d", [self.sums[_WIDTH * s + k] for s in range(self.size)]) for k in range(_WIDTH)]
        copies = table[_GROWTH]
        for branch in range(1, self.size - 1):
            copies[branch] += copies[parent[branch]]
        return {**dict(zip(COLUMNS, table, strict=False)), "copies": copies}

    @cython.cfunc
    def book(self, column: cython.int, branch: cython.int, amount: cython.double) -> cython.int:
        self.sums[_WIDTH * branch + column] += amount
        return 0

    @cython.cfunc
    def book_transfer(self, pair: cython.longlong, amount: cython.double) -> cython.int:
        known: cython.int = self.pairs.size
        if known == self.room:
            self.traffic = cython.cast(
                cython.p_double, resized(self.traffic, 16 * cython.cast(cython.Py_ssize_t, known + 32))
            )
            self.room = 2 * (known + 32)
        self.traffic[known] = 0
        self.traffic[self.pairs.number(pair)] += amount
        return 0

    @cython.cfunc
    def sorted_pairs(self, scratch: Arena) -> cython.p_int:
        """The numbers of the pairs, by donor and then recipient: two counting sorts."""
        count: cython.int = self.pairs.size
        order: cython.p_int = scratch.ints(count, 0)
        spare: cython.p_int = scratch.ints(count, 0)
        i: cython.int
        for i in range(count):
            order[i] = i
        unit: cython.longlong
        for unit in (1, self.size):
            place: cython.p_int = scratch.ints(self.size + 1, 0)
            for i in range(count):
                place[self.pairs.keys[i] // unit % self.size + 1] += 1
            for i in range(self.size):
                place[i + 1] += place[i]
            for i in range(count):
                digit: cython.longlong = self.pairs.keys[order[i]] // unit % self.size
                spare[place[digit]] = order[i]
                place[digit] += 1
            order, spare = spare, order
        return order
