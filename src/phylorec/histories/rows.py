"""The record of a history: the rows of ``events.tsv`` as columns of numbers."""

from __future__ import annotations

from array import array
from typing import NamedTuple

EVENTS = (
    "leaf",
    "speciation",
    "duplication",
    "transfer",
    "codivergence",
    "egt_copy",
    "loss",
    "transfer_loss",
    "egt_cut",
    "egt_copy_loss",
)
FIRST_BRANCH_EVENT = EVENTS.index("loss")
"""Events before this one happen at a gene tree node; the others along the branch above it."""
_CODES = {event: code for code, event in enumerate(EVENTS)}

LOCATIONS = ("organelle", "nucleus")


class Rows(NamedTuple):
    """Gene nodes come in preorder. For each, the events along its branch from the top down, then its own.

    -1 stands for an empty cell.
    """

    node: array[int]
    event: bytes
    """An index into ``EVENTS``."""
    species: array[int]
    """A species node. With n nodes, n is the unsampled lineage and n + 1 + i is ``groups[i]``."""
    recipient: array[int]
    transferred: array[int]
    """The child that left."""
    location: array[int]
    """An index into ``LOCATIONS``."""
    support: array[float]
    groups: tuple[tuple[int, ...], ...] = ()
    """Sets of species branches that share one row."""

    def total(self, *events: str) -> int:
        """The number of rows with any of these events."""
        count = 0
        for event in events:
            count += self.event.count(_CODES[event])
        return count
