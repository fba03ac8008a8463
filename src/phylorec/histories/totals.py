"""Events per species branch and per pair of branches: means over the optima, summed over families."""

from array import array
from operator import add, sub
from typing import Any

import cython
from cython.cimports.cpython.mem import PyMem_Free
from cython.cimports.phylorec.histories.choices import (
    DUPLICATION,
    EGT_COPY,
    EGT_COPY_LOSS,
    EGT_CUT,
    LOSS,
    NO_EVENT,
    TRANSFER_LOSS,
    Choice,
)
from cython.cimports.phylorec.histories.optima import Optima
from cython.cimports.phylorec.memory.arena import Arena, resized
from cython.cimports.phylorec.memory.index import Index

COLUMNS = ("originations", "duplications", "transfers_in", "transfers_out", "losses")
EGT_COLUMNS = ("egt_copies_to_nucleus", "egt_copies_to_organelle", "egt_cuts_to_nucleus", "egt_cuts_to_organelle")

_ORIGINATIONS = cython.declare(cython.int, 0)
_DUPLICATIONS = cython.declare(cython.int, 1)
_TRANSFERS_IN = cython.declare(cython.int, 2)
_TRANSFERS_OUT = cython.declare(cython.int, 3)
_LOSSES = cython.declare(cython.int, 4)
# The change in the number of copies along a branch, which all branches below it inherit.
_GROWTH = cython.declare(cython.int, 5)
_PLAIN_WIDTH = cython.declare(cython.int, 6)
# Two columns each, by the location before the event.
_EGT_COPIES = cython.declare(cython.int, 6)
_EGT_CUTS = cython.declare(cython.int, 8)
_NUCLEAR_GROWTH = cython.declare(cython.int, 10)
# A switch is booked as growth on the top branch of its range. This takes back, on one branch alone, the share
# that has yet to happen at the end of that branch.
_NUCLEAR_DELAY = cython.declare(cython.int, 11)
_WIDTH = cython.declare(cython.int, 12)


@cython.final
@cython.cclass
class Totals:
    """Sums for the branches of a species tree with ``num_nodes`` nodes, and for the unsampled lineage.

    ``sums`` holds one column after the other; the first ``width`` are in use.
    ``traffic[i]`` is the sum for the pair ``pairs.keys[i]``, which is ``donor * size + recipient``.
    """

    def __init__(self, num_nodes: cython.int) -> None:
        self.arena = Arena()
        self.size = num_nodes + 1
        self.sums = self.arena.reals(_WIDTH * self.size, 0)
        self.width = _PLAIN_WIDTH
        self.pairs = Index()
        self.traffic = cython.cast(cython.p_double, resized(cython.NULL, 8))
        self.room = 0

    def __dealloc__(self) -> None:
        PyMem_Free(self.traffic)

    def add(self, optima: Optima) -> None:
        """Add one family. The mean number of times that a row occurs is its support."""
        groups: tuple[tuple[int, ...], ...] = optima.graph.groups
        c: cython.int
        for c in range(optima.graph.num_choices):
            choice: cython.pointer[Choice] = optima.graph.choices + c
            amount: cython.double = optima.support[c]
            branch: cython.int = choice.species
            if branch < 0 or amount == 0:
                continue
            if choice.event == NO_EVENT:
                for absent in groups[branch - self.size] if branch >= self.size else (branch,):
                    self.grow(absent, choice.location, -amount)
                continue
            if choice.location >= 0:
                self.width = _WIDTH
            if choice.event in (EGT_CUT, EGT_COPY_LOSS):
                self.book_switch(choice, groups[branch - self.size] if branch >= self.size else (branch,), amount)
                continue
            if branch >= self.size:
                self.book_shared_loss(choice, groups[branch - self.size], amount)
                continue
            if choice.node == 0 and choice.event < LOSS:
                self.book(_ORIGINATIONS, branch, amount)
                self.grow(branch, choice.location, amount)
            if choice.event == DUPLICATION:
                self.book(_DUPLICATIONS, branch, amount)
                self.grow(branch, choice.location, amount)
            if choice.event == EGT_COPY:
                self.book(_EGT_COPIES + choice.location, branch, amount)
                self.grow(branch, 1 - choice.location, amount)
            if choice.event in (LOSS, TRANSFER_LOSS):
                self.book(_LOSSES, branch, amount)
                self.grow(branch, choice.location, -amount)
            if choice.recipient >= 0:
                self.book(_TRANSFERS_OUT, branch, amount)
                self.book(_TRANSFERS_IN, choice.recipient, amount)
                self.grow(choice.recipient, choice.location, amount)
                self.book_transfer(cython.cast(cython.longlong, branch) * self.size + choice.recipient, amount)

    def packed(self) -> tuple[bytes, bytes, bytes]:
        """The sums in a form that can go to another process."""
        return (
            cython.cast(cython.p_char, self.sums)[: 8 * self.width * self.size],
            cython.cast(cython.p_char, self.pairs.keys)[: 8 * cython.cast(cython.Py_ssize_t, self.pairs.size)],
            cython.cast(cython.p_char, self.traffic)[: 8 * cython.cast(cython.Py_ssize_t, self.pairs.size)],
        )

    def merge(self, packed: tuple[bytes, bytes, bytes]) -> None:
        """Add the ``packed`` sums of other families."""
        sums: bytes = packed[0]
        pairs: bytes = packed[1]
        traffic: bytes = packed[2]
        if len(sums) not in (8 * _PLAIN_WIDTH * self.size, 8 * _WIDTH * self.size) or len(pairs) != len(traffic):
            raise ValueError("the sums belong to another species tree")
        self.width = max(self.width, len(sums) // (8 * self.size))
        i: cython.Py_ssize_t
        for i in range(len(sums) // 8):
            self.sums[i] += cython.cast(cython.p_double, cython.cast(cython.p_char, sums))[i]
        for i in range(len(pairs) // 8):
            self.book_transfer(
                cython.cast(cython.p_longlong, cython.cast(cython.p_char, pairs))[i],
                cython.cast(cython.p_double, cython.cast(cython.p_char, traffic))[i],
            )

    def columns(self, parent: Any, *, locations: bool = False) -> dict[str, Any]:
        """The columns of ``species.tsv``, given the species tree's ``parent`` column.

        ``locations`` adds those of endosymbiotic transfer.
        """
        columns = {name: self.column(k) for k, name in enumerate(COLUMNS)}
        copies = columns["copies"] = self.inherited(_GROWTH, parent)
        if locations:
            columns.update({name: self.column(_EGT_COPIES + k) for k, name in enumerate(EGT_COLUMNS)})
            nuclear = array("d", map(add, self.inherited(_NUCLEAR_GROWTH, parent), self.column(_NUCLEAR_DELAY)))
            columns["copies_in_organelle"] = array("d", map(sub, copies, nuclear))
            columns["copies_in_nucleus"] = nuclear
        return columns

    def column(self, column: cython.int) -> Any:
        return array("d", cython.cast(cython.p_char, self.sums + column * self.size)[: 8 * self.size])

    def inherited(self, column: cython.int, parent: Any) -> Any:
        """For each branch, the sum of a column from the root down to it."""
        sums = self.column(column)
        for branch in range(1, self.size - 1):
            sums[branch] += sums[parent[branch]]
        return sums

    @cython.cfunc
    @cython.exceptval(check=False)
    def book(self, column: cython.int, branch: cython.int, amount: cython.double) -> cython.int:
        self.sums[column * self.size + branch] += amount
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def grow(self, branch: cython.int, location: cython.int, amount: cython.double) -> cython.int:
        if location == 1:
            self.book(_NUCLEAR_GROWTH, branch, amount)
        return self.book(_GROWTH, branch, amount)

    @cython.cfunc
    def book_shared_loss(self, choice: cython.pointer[Choice], branches: Any, amount: cython.double) -> cython.int:
        """Children of a polytomy share one loss, but each of them is without the gene."""
        if choice.event != LOSS:
            raise AssertionError("only a loss or a switch may name several branches")
        for branch in branches:
            self.book(_LOSSES, branch, amount / len(branches))
            self.grow(branch, choice.location, -amount)
        return 0

    @cython.cfunc
    def book_switch(self, choice: cython.pointer[Choice], branches: Any, amount: cython.double) -> cython.int:
        """The branches of its range, from the top down, share a switch equally."""
        count: cython.int = len(branches)
        gain: cython.double = amount if choice.location == 0 else -amount
        column: cython.int = (_EGT_CUTS if choice.event == EGT_CUT else _EGT_COPIES) + choice.location
        i: cython.int
        for i in range(count):
            self.book(column, branches[i], amount / count)
            self.book(_NUCLEAR_DELAY, branches[i], -gain * (count - 1 - i) / count)
            if choice.event == EGT_COPY_LOSS:
                self.book(_LOSSES, branches[i], amount / count)
        return self.book(_NUCLEAR_GROWTH, branches[0], gain)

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
