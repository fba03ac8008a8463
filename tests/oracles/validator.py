"""Checks a history, given only as rows, against the rules of the model."""

import graphlib
import math
from collections import defaultdict

from oracles.rules import UNSAMPLED, lifetime
from oracles.trees import Node

BRANCH_EVENTS = ("loss", "transfer_loss", "egt_cut", "egt_copy_loss")


def gene_tree(rows):
    """The gene tree of a history. Each node gets its ``row``, and the rows of its ``branch``."""
    nodes = {}
    branches = defaultdict(list)
    for row in rows:
        if row.event in BRANCH_EVENTS:
            assert row.parent is None
            branches[row.node].append(row)
        else:
            assert row.node not in nodes, f"{row.node} has two events"
            nodes[row.node] = Node(row.node)
            nodes[row.node].row = row
    assert set(branches) <= set(nodes)
    for node in nodes.values():
        node.branch = branches[node.name]
        if node.row.parent is not None:
            nodes[node.row.parent].add(node)
    (root,) = (node for node in nodes.values() if node.parent is None)
    assert len(list(root.preorder())) == len(nodes)
    assert not root.branch, "nothing happens above the root"
    for node in nodes.values():
        assert len(node.children) == (0 if node.row.event == "leaf" else 2)
    return root


def validate(rows, species, rules, species_of):
    """Follow every gene lineage through a binary species tree. Returns the history's cost."""
    branch = {node.name: node for node in [UNSAMPLED, *species.preorder()]}
    root = gene_tree(rows)
    cost = 0
    stack = [(root, branch[root.row.species])]
    while stack:
        node, place = stack.pop()
        for row in node.branch:
            if row.event == "loss":
                assert branch[row.species].parent is place, f"{row} is not on the lineage's way"
                place = branch[row.species].sibling()
                cost += rules.loss
            else:
                assert (row.event, row.transferred) == ("transfer_loss", None)
                assert branch[row.species] is place, f"the lineage does not reach {row}"
                price = rules.transfer_loss_cost(place, branch[row.recipient])
                assert price is not None, f"{row} is not allowed"
                place = branch[row.recipient]
                cost += price
        row = node.row
        assert branch[row.species] is place, f"the lineage does not reach {row}"
        assert (row.recipient is not None) == (row.transferred is not None) == (row.event == "transfer")
        if row.event == "leaf":
            assert row.species == species_of(row.node)
        elif place is UNSAMPLED:
            assert rules.unsampled
            assert row.event == "speciation"
            stack += [(child, place) for child in node.children]
        elif row.event == "duplication":
            cost += rules.duplication
            stack += [(child, place) for child in node.children]
        elif row.event == "speciation":
            sides = [first_branch(child, branch) for child in node.children]
            assert set(sides) == set(place.children), f"the children of {row} do not part"
            stack += zip(node.children, sides, strict=True)
        else:
            assert row.event == "transfer"
            price = rules.transfer_cost(place, branch[row.recipient])
            assert price is not None, f"{row} is not allowed"
            cost += price
            (sent,) = (child for child in node.children if child.name == row.transferred)
            if sent.branch and not rules.lands_above:
                assert sent.branch[0].event != "loss", "no loss is charged on the receiving side"
            stack += [(sent, branch[row.recipient]), (sent.sibling(), place)]
    assert rules.timing != "sliced" or keeps_to_dates(root, branch)
    return cost


def keeps_to_dates(root, branch):
    """Whether no transfer must come before one that is above it in the gene tree."""
    now = {None: -math.inf}
    for node in root.preorder():
        now[node] = now[node.parent]
        for row in [*node.branch, node.row]:
            if row.recipient is not None:
                starts, ends = zip(lifetime(branch[row.species]), lifetime(branch[row.recipient]), strict=True)
                now[node] = max(now[node], *starts)
                if now[node] >= min(ends):
                    return False
    return True


def first_branch(node, branch):
    """The species branch on which a gene branch starts."""
    row = [*node.branch, node.row][0]
    return branch[row.species].parent if row.event == "loss" else branch[row.species]


def is_time_consistent(rows, species):
    """The three rules as they are published, with an edge for every pair of nested transfers."""
    parent = {node.name: node.parent and node.parent.name for node in species.preorder()}
    older = {name: {above} for name, above in parent.items()}
    earlier = {None: ()}
    for node in gene_tree(rows).preorder():
        before = earlier[node.parent]
        for row in [*node.branch, node.row]:
            if row.recipient is not None:
                ends = [name for name in (row.species, row.recipient) if name in parent]
                before = (*before, *(parent[name] for name in ends))
                for name in ends:
                    older[name].update(before)
        earlier[node] = before
    try:
        graphlib.TopologicalSorter(older).prepare()
    except graphlib.CycleError:
        return False
    return True
