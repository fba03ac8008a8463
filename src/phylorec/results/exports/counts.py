"""Events per species branch and per pair of branches, for the whole run or for chosen histories."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from phylorec.histories.history import History, branch_labels
from phylorec.histories.rows import EVENTS
from phylorec.histories.totals import COLUMNS
from phylorec.results.exports.selection import Selection
from phylorec.results.reading import Results
from phylorec.results.stored import branches_of


class Counts(NamedTuple):
    columns: dict[str, dict[str, float]]
    """By column of ``species.tsv``, then by branch. An empty cell is absent."""
    transfers: dict[tuple[str, str], float]
    """By donor and recipient."""


def run_counts(results: Results) -> Counts:
    """Means over all optima, as the run summed them."""
    rows = results.branches
    return Counts(
        {
            column: {row["species"]: row[column] for row in rows if row[column] is not None}
            for column in rows[0]
            if column != "species"
        },
        {(row["donor"], row["recipient"]): row["transfers"] for row in results.transfers if row["transfers"]},
    )


def chosen_counts(selection: Selection) -> Counts:
    """The mean over each family's chosen histories, summed over the families."""
    labels = branch_labels(selection.results.species)
    counts = Counts({column: dict.fromkeys(labels, 0.0) for column in COLUMNS[:5]}, {})
    for _, histories in itertools.groupby(selection, lambda chosen: chosen[0].family):
        events: Counter[tuple[str, int, int]] = Counter()
        size = 0
        for history, _ in histories:
            events.update(_events(history))
            size += 1
        for (column, branch, recipient), count in events.items():
            counts.columns[column][labels[branch]] += count / size
            if recipient >= 0:
                pair = labels[branch], labels[recipient]
                counts.columns["transfers_in"][pair[1]] += count / size
                counts.transfers[pair] = counts.transfers.get(pair, 0) + count / size
    return counts


def _events(history: History) -> Iterator[tuple[str, int, int]]:
    """The column, branch and recipient of everything that is counted."""
    rows, parent = history._rows, history._species.tree.parent
    unsampled = len(parent)
    for row, code in enumerate(rows.event):
        event, branches = EVENTS[code], branches_of(history, rows.species[row])
        first = branches[0]
        if row == 0:
            yield "originations", max(parent[first], 0) if event == "loss" and first < unsampled else first, -1
        if event == "duplication":
            yield "duplications", first, -1
        if event in ("transfer", "transfer_loss"):
            yield "transfers_out", first, branches_of(history, rows.recipient[row])[0]
        if event in ("loss", "transfer_loss"):
            yield from [("losses", branch, -1) for branch in branches]
