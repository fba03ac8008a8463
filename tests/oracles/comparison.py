"""Comparing settings by listing every history. A history is a list of rows whose nodes are sets of genes."""

import itertools
from collections import Counter, defaultdict

EVENTS = {
    "duplications": {"duplication"},
    "transfers": {"transfer", "transfer_loss"},
    "losses": {"loss", "transfer_loss", "egt_copy_loss"},
    "codivergences": {"codivergence"},
    "egt_copies": {"egt_copy", "egt_copy_loss"},
    "egt_cuts": {"egt_cut"},
}


def by_genes(rows):
    genes = defaultdict(frozenset, {row.node: frozenset([row.node]) for row in rows if row.event == "leaf"})
    for row in reversed(rows):
        if row.parent:
            genes[row.parent] |= genes[row.node]
    return [
        (
            genes[row.node],
            row.event,
            row.species,
            row.recipient,
            genes[row.transferred],
            "egt" in row.event and row.location,
        )
        for row in rows
    ]


def ranges(histories):
    counts = [Counter(row[1] for row in history) for history in histories]
    totals = {name: [sum(count[event] for event in events) for count in counts] for name, events in EVENTS.items()}
    return {f"{end.__name__}_{name}": end(values) for name, values in totals.items() for end in (min, max)}


def seen_on(history, onto):
    """``onto`` names the polytomy of each collapsed branch; with ``None``, the history as it is."""
    if onto is None:
        return frozenset(history)
    return frozenset(
        (genes, event.replace("codivergence", "speciation"), onto.get(species, species), onto.get(to, to), *rest)
        for genes, event, species, to, *rest in history
        if event != "loss"
    )


def share(settings):
    """Whether the settings, each its histories and its ``onto``, have a history each of which any two are the same."""
    chosen = [[]]
    for histories, onto in settings:
        chosen = [
            [*earlier, (history, onto)]
            for earlier, history in itertools.product(chosen, histories)
            if all(_same(history, onto, *other) for other in earlier)
        ]
    return bool(chosen)


def _same(first, first_onto, second, second_onto):
    onto = None if first_onto == second_onto else max(first_onto, second_onto, key=len)
    return seen_on(first, onto) == seen_on(second, onto)
