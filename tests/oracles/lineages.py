"""DTL with transfer-loss, an unsampled lineage or time slices: a plain recurrence, and a brute force."""

import functools
import itertools
import math
from collections import defaultdict

from oracles.rules import UNSAMPLED, Row, lifetime, species_of
from oracles.validator import gene_tree, keeps_to_dates


def plain_cost(species, genes, rules):
    """The minimum cost. Every state is improved, again and again, until none changes."""
    branches = [*species.preorder(), *[UNSAMPLED] * rules.unsampled]
    sliced = rules.timing == "sliced"
    cuts = sorted({lifetime(s)[0] for s in branches}) if sliced else [0]
    times = {s: [t for t in cuts if not sliced or lifetime(s)[0] <= t < lifetime(s)[1]] for s in branches}
    times = {s: times[s] or [lifetime(s)[0]] for s in branches}
    entry, land, at = (defaultdict(lambda: math.inf) for _ in range(3))

    def away(costs, g, s, t, price_of):
        reachable = [(x, price_of(s, x)) for x in branches if t in times[x]]
        return min((price + costs[g, x, t] for x, price in reachable if price is not None), default=math.inf)

    for g in genes.postorder():
        states = [(g, s, t) for s in branches for t in times[s]]
        for _, s, t in states:
            options = [0 if not g.children and s.name == species_of(g.name) else math.inf]
            for a, b in itertools.permutations(g.children, 2):
                options.append(entry[a, s, t] + entry[b, s, t] + (0 if s is UNSAMPLED else rules.duplication))
                options.append(entry[a, s, t] + away(entry if sliced else land, b, s, t, rules.transfer_cost))
                if s.children:
                    left, right = s.children
                    options.append(entry[a, left, times[left][0]] + entry[b, right, times[right][0]])
            at[g, s, t] = min(options)
        before = None
        while before != (before := [entry[state] for state in states]):
            for _, s, t in states:
                land[g, s, t] = min(at[g, s, t], away(entry, g, s, t, rules.transfer_loss_cost))
                later = [entry[g, s, u] for u in times[s] if u > t]
                lower = [rules.loss + entry[g, child, times[child][0]] for child in s.children]
                entry[g, s, t] = min([land[g, s, t], *later, *lower])
    return min(cost for (g, _, _), cost in at.items() if g is genes)


def brute_force(species, genes, rules, budget):
    """The minimum cost and the optima, among all sets of rows that cost at most ``budget``."""
    branches = [*species.preorder(), *[UNSAMPLED] * rules.unsampled]

    @functools.cache
    def from_node(g, s, budget):
        parent = g.parent and g.parent.name
        if not g.children:
            return [(0, (Row(g.name, parent, "leaf", s.name),))] if s.name == species_of(g.name) else []
        a, b = g.children
        events = [("speciation", 0, (a, s), (b, s), None)] if s is UNSAMPLED else []
        if s is not UNSAMPLED:
            events += [("duplication", rules.duplication, (a, s), (b, s), None)]
            events += [("speciation", 0, (a, x), (b, y), None) for x, y in itertools.permutations(s.children, 2)]
            for (kept, sent), x in itertools.product([(a, b), (b, a)], branches):
                events += [("transfer", rules.transfer_cost(s, x), (kept, s), (sent, x), x.name)]
        return [
            (price + cost + more, (Row(g.name, parent, event, s.name, to, to and second[0].name), *rows, *others))
            for event, price, first, second, to in events
            if price is not None
            for cost, rows in from_branch(*first, budget - price, True)
            for more, others in from_branch(*second, budget - price - cost, not to or rules.lands_above)
        ]

    @functools.cache
    def from_branch(g, s, budget, may_descend):
        if budget < 0:
            return []
        steps = [(Row(g.name, None, "loss", x.sibling().name), rules.loss, x) for x in s.children if may_descend]
        steps += [
            (Row(g.name, None, "transfer_loss", s.name, x.name), rules.transfer_loss_cost(s, x), x) for x in branches
        ]
        return from_node(g, s, budget) + [
            (price + cost, (row, *rows))
            for row, price, x in steps
            if price is not None
            for cost, rows in from_branch(g, x, budget - price, True)
        ]

    found = [history for s in branches for history in from_node(genes, s, budget)]
    if rules.timing == "sliced":
        by_name = {s.name: s for s in branches}
        found = [(cost, rows) for cost, rows in found if keeps_to_dates(gene_tree(rows), by_name)]
    least = min(cost for cost, _ in found)
    optima = [rows for cost, rows in found if cost == least]
    return least, {frozenset(rows) for rows in optima if not has_needless_detour(rows, optima, genes)}


def has_needless_detour(rows, optima, genes):
    """Whether a gene leaves for the unsampled lineage and returns at once, although another optimum, the same
    in all that is not below that point, has the direct transfer."""
    nodes = {node.name: node for node in genes.preorder()}
    for place, row in enumerate(rows):
        if row.recipient != UNSAMPLED.name:
            continue
        back = next(other for other in rows[place + 1 :] if other.node == (row.transferred or row.node))
        if back.event == "transfer_loss":
            below = {node.name for node in nodes[row.node].preorder()}
            fixed = {other for i, other in enumerate(rows) if i < place or other.node not in below}
            if any(fixed | {row._replace(recipient=back.recipient)} <= set(other) for other in optima):
                return True
    return False
