"""``species.tsv`` and ``transfers.tsv``. Means are written to six decimals."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.phylorec.histories.totals import Totals
from cython.cimports.phylorec.memory.arena import Arena, reals_of
from cython.cimports.phylorec.memory.text import Text
from cython.cimports.phylorec.results.cells import cell


def species_table(columns: dict[str, Any], labels: Sequence[str]) -> bytes:
    """A row for each label, from columns that are ``array('d')``."""
    text: Text = Text()
    text.put("\t".join(["species", *columns]) + "\n")
    branch: cython.int
    for branch in range(len(labels)):
        text.put(cell(labels[branch]))
        for column in columns.values():
            text.mark(ord("\t"))
            text.decimals(max(0, reals_of(column)[branch]), 6)
        text.mark(ord("\n"))
    return text.drain()


def transfers_table(totals: Totals, labels: Sequence[str]) -> bytes:
    """A row for each pair whose mean does not round to zero."""
    text: Text = Text()
    text.put("donor\trecipient\ttransfers\n")
    cells: list[str] = [cell(label) + "\t" for label in labels]
    scratch: Arena = Arena()
    order: cython.p_int = totals.sorted_pairs(scratch)
    i: cython.int
    for i in range(totals.pairs.size):
        if totals.traffic[order[i]] >= 5e-7:
            pair: cython.longlong = totals.pairs.keys[order[i]]
            text.put(cells[pair // totals.size])
            text.put(cells[pair % totals.size])
            text.decimals(totals.traffic[order[i]], 6)
            text.mark(ord("\n"))
    return text.drain()
