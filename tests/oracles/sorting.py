"""Lineage sorting on any species tree: a brute force, a validator, and the cheapest consistent history."""

import functools
import itertools
from dataclasses import replace

from oracles.lineages import plain_cost
from oracles.rules import Row, species_of
from oracles.trees import newick, parse
from oracles.validator import gene_tree


def lost(node, branches):
    return Row(node.name, None, "loss", ",".join(branch.name for branch in sorted(branches, key=first_species)))


@functools.cache
def first_species(branch):
    return min(leaf.name for leaf in branch.leaves())


def way_down(node, top, state, through_top):
    """The losses on a gene branch from the species node ``top`` down to a state."""
    s, inheritors = state
    path = s.lineage()[: s.distance(top) - (not through_top)]
    rows = [lost(node, set(child.parent.children) - {child}) for child in reversed(path)]
    return rows + ([lost(node, set(s.children) - inheritors)] if inheritors != set(s.children) else [])


def events(node, states, rules, lands_above):
    """Every event that joins the children's states: the node's state, the event's price, and the rows."""
    parent = node.parent and node.parent.name
    s = next(x for x in states[0][0].lineage() if x.holds(states[1][0]))
    sets = [
        inheritors if x is s else frozenset(child for child in s.children if child.holds(x)) for x, inheritors in states
    ]
    union = sets[0] | sets[1]
    duplication = bool(sets[0] & sets[1]) or not s.children
    event = "duplication" if duplication else "codivergence" if s in (states[0][0], states[1][0]) else "speciation"
    rows = [Row(node.name, parent, event, s.name)]
    for child, state, own in zip(node.children, states, sets, strict=True):
        rows += [lost(child, union - own)] if duplication and own != union else []
        rows += way_down(child, s, state, False) if state[0] is not s else []
    yield (s, union), rules.duplication * duplication, rows

    if rules.transfer is None or not states[0][0].apart(states[1][0]):
        return
    for (kept, here), (sent, there) in itertools.permutations(zip(node.children, states, strict=True)):
        recipients = there[0].lineage()[: there[0].distance(s) if lands_above else 1]
        for donor, recipient in itertools.product(here[0].lineage()[: here[0].distance(s)], recipients):
            rows = [Row(node.name, parent, "transfer", donor.name, recipient.name, sent.name)]
            rows += way_down(kept, donor, here, True) if donor is not here[0] else []
            rows += way_down(sent, recipient, there, True) if recipient is not there[0] else []
            yield (here if donor is here[0] else (donor, frozenset(donor.children))), rules.transfer, rows


def all_histories(species, genes, rules, budget, lands_above=False):
    """Every history that costs at most ``budget``, as its cost and its rows."""
    branch = {node.name: node for node in species.preorder()}
    below = {}
    for node in genes.postorder():
        if not node.children:
            row = Row(node.name, node.parent and node.parent.name, "leaf", species_of(node.name))
            below[node] = [((branch[row.species], frozenset()), 0, [row])]
            continue
        joined = functools.cache(lambda *states, node=node: list(events(node, states, rules, lands_above)))
        below[node] = [
            (state, cost, rows + first[2] + second[2])
            for first, second in itertools.product(*(below[child] for child in node.children))
            if first[1] + second[1] <= budget
            for state, price, rows in joined(first[0], second[0])
            if (cost := first[1] + second[1] + price + rules.loss * (len(rows) - 1)) <= budget
        ]
    return [(cost, rows) for _, cost, rows in below[genes]]


def cheapest(histories):
    least = min(cost for cost, _ in histories)
    return least, {frozenset(rows) for cost, rows in histories if cost == least}


def validate_sorting(rows, species, rules, species_of, lands_above):
    """Check from the leaves up that each event and its losses follow from the children. Returns the cost."""
    branch = {node.name: node for node in species.preorder()}
    state = {}
    cost = 0
    for node in gene_tree(rows).postorder():
        if not node.children:
            assert node.row.species == species_of(node.name)
            state[node] = (branch[node.row.species], frozenset())
            continue
        written = [node.row, *node.children[0].branch, *node.children[1].branch]
        fitting = [
            (new_state, price)
            for new_state, price, expected in events(
                node, [state[child] for child in node.children], rules, lands_above
            )
            if sorted(expected, key=lambda row: row.node) == sorted(written, key=lambda row: row.node)
        ]
        assert len(fitting) == 1, f"{written} is not allowed"
        state[node] = fitting[0][0]
        cost += fitting[0][1] + rules.loss * (len(written) - 1)
    return cost


def least_over_orders(species, genes, rules):
    """The least sliced cost over all orders of the speciations of a binary species tree."""
    names = [node.name for node in species.preorder() if node.children]
    costs = []
    for order in itertools.permutations(names):
        tree = parse(newick(species))
        time = {node: order.index(node.name) if node.children else len(order) for node in tree.preorder()}
        for node in list(tree.preorder())[1:]:
            node.length = time[node] - time[node.parent]
        if all(node.length > 0 for node in list(tree.preorder())[1:]):
            costs.append(plain_cost(tree, genes, replace(rules, timing="sliced")))
    return min(costs)
