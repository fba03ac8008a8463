"""DLE and DTLE on binary trees: the full recurrence, a search of every mapping, and a validator.

``location_of(gene)`` is "organelle", "nucleus", or None where the location is unknown.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from oracles.dtl import NONE, both, cheapest
from oracles.rules import Row, Rules
from oracles.validator import gene_tree, validate

LOCATIONS = ("organelle", "nucleus")
OTHER = {"organelle": "nucleus", "nucleus": "organelle"}
SWITCHES = ("egt_cut", "egt_copy_loss")


@dataclass(frozen=True)
class EgtRules(Rules):
    """A pair of costs is organelle to nucleus, then the reverse. ``transfer=None`` gives DLE."""

    egt_copy: tuple[Fraction, Fraction] = (Fraction(3), Fraction(4))
    egt_cut: tuple[Fraction, Fraction] = (Fraction(2), Fraction(3))
    root_location: str | None = None

    def copy(self, source):
        return self.egt_copy[LOCATIONS.index(source)]

    def switch(self, source):
        """The cost and the event of the cheaper way out of a location; the cut, if they tie."""
        cut, detour = self.egt_cut[LOCATIONS.index(source)], self.copy(source) + self.loss
        return (cut, "egt_cut") if cut <= detour else (detour, "egt_copy_loss")

    def change(self, source, target):
        return 0 if source == target else self.switch(source)[0]

    def root_locations(self, genes, location_of):
        """A family of one gene keeps its location."""
        if not genes.children and location_of(genes.name):
            return [location_of(genes.name)]
        return [self.root_location] if self.root_location else LOCATIONS


def rules_from(options):
    """The rules for the options that a run recorded."""

    def exact(cost):
        return None if cost is None else Fraction(str(cost))

    costs = [exact(options.get(name)) for name in ("duplication", "transfer", "loss")]
    pairs = {name: tuple(map(exact, options[name])) for name in ("egt_copy", "egt_cut")}
    return EgtRules(*costs, **pairs, root_location=options["root_location"])


def species_in_name(gene):
    return gene.split("__")[0]


def location_in_name(gene):
    return {"0": "organelle", "1": "nucleus", "?": None}[gene.split("__")[1]]


def plain_recurrence(species, genes, rules, species_of, location_of):
    """The minimum cost and the number of optima, over the whole table. Losses must cost something."""
    nodes = list(species.preorder())
    at, entry, out = {}, {}, {}
    for g in genes.postorder():
        for s, c in itertools.product(nodes, LOCATIONS):
            if not g.children:
                at[g, s, c] = (0, 1) if s.name == species_of(g.name) and location_of(g.name) in (c, None) else NONE
                continue
            options = []
            for i, j in itertools.product(LOCATIONS, repeat=2):
                changes = rules.change(c, i) + rules.change(c, j)
                copying = rules.copy(c) + min(
                    rules.change(c, kept) + rules.change(OTHER[c], moved) for kept, moved in ((i, j), (j, i))
                )
                for price in (rules.duplication + changes, copying):
                    options.append(both(entry[g.children[0], s, i], entry[g.children[1], s, j], price))
                for a, b in itertools.permutations(g.children):
                    options.append(both(entry[a, s, i], out[b, s, j], changes))
                    if s.children:
                        options.append(both(entry[a, s.children[0], i], entry[b, s.children[1], j], changes))
            at[g, s, c] = cheapest(options)
        for s, c in itertools.product(nodes, LOCATIONS):
            entry[g, s, c] = cheapest(both(at[g, x, c], (rules.loss * s.distance(x), 1)) for x in s.preorder())
            prices = {x: rules.transfer_cost(s, x) for x in nodes}
            out[g, s, c] = cheapest(both(at[g, x, c], (price, 1)) for x, price in prices.items() if price is not None)
    return cheapest(at[genes, s, c] for s in nodes for c in rules.root_locations(genes, location_of))


def brute_force(species, genes, rules, species_of, location_of):
    """The minimum cost and the set of optimal histories, each a set of rows."""
    branch = {node.name: node for node in species.preorder()}
    nodes = list(genes.postorder())

    def states(node):
        if node.children:
            places, locations = branch.values(), LOCATIONS
        else:
            places = [branch[species_of(node.name)]]
            locations = [c for c in LOCATIONS if location_of(node.name) in (c, None)]
        return itertools.product(places, rules.root_locations(genes, location_of) if node is genes else locations)

    # Partial histories grow by one gene node at a time. None is dropped for its cost.
    partial = [({}, 0, ())]
    for node in nodes:
        partial = [
            (grown, cost + price, (*rows, *more))
            for state, cost, rows in partial
            for grown in ({**state, node: choice} for choice in states(node))
            for price, more in events_at(node, grown, rules)
        ]
    least = min((cost for _, cost, _ in partial), default=math.inf)
    return least, {frozenset(rows) for _, cost, rows in partial if cost == least}


def events_at(node, state, rules):
    """The events that fit a node and its children, each as its cost and rows, with the gene branches below it."""
    s, c = state[node]

    def event(name, price, starts, recipient=None, transferred=None):
        rows = [Row(node.name, node.parent and node.parent.name, name, s.name, recipient, transferred, c)]
        for child, start, source in starts:
            place, target = state[child]
            path = place.lineage()[place.distance(start) :: -1]
            if source != target:
                rows.append(Row(child.name, None, rules.switch(source)[1], names_of(path), location=source))
            rows += [Row(child.name, None, "loss", passed.sibling().name, location=target) for passed in path[1:]]
            price += rules.change(source, target) + rules.loss * (len(path) - 1)
        return price, rows

    if not node.children:
        yield event("leaf", 0, [])
        return
    stay = [child for child in node.children if s.holds(state[child][0])]
    if len(stay) == 2 and (rules.loss > 0 or any(state[child][0] is s for child in stay)):
        yield event("duplication", rules.duplication, [(child, s, c) for child in stay])
        # It is one history whichever child is the copy. The way with fewer switches is written; if both have
        # one, it goes to the lower child, or else to the child whose first gene name comes later.
        rank = {child.name: (state[child][0].distance(s), min(g.name for g in child.leaves())) for child in stay}
        ways = [
            event("egt_copy", rules.copy(c), [(a, s, c), (b, s, OTHER[c])], None, b.name)
            for a, b in itertools.permutations(stay)
        ]
        switched = [[rank[row.node] for row in rows if row.event in SWITCHES] for _, rows in ways]
        yield ways[max((0, 1), key=lambda way: (-len(switched[way]), switched[way]))]
    for a, b in itertools.permutations(node.children):
        if s.children and s.children[0].holds(state[a][0]) and s.children[1].holds(state[b][0]):
            yield event("speciation", 0, [(a, s.children[0], c), (b, s.children[1], c)])
        recipient = state[b][0]
        if a in stay and (price := rules.transfer_cost(s, recipient)) is not None:
            yield event("transfer", price, [(a, s, c), (b, recipient, c)], recipient.name, b.name)


def names_of(path):
    return ",".join(branch.name for branch in path)


def validate_egt(rows, species, rules, species_of, location_of):
    """Follow every gene lineage through a binary species tree and the two genomes. Returns the history's cost."""
    # Without its locations it is a DTL history, in which an EGT copy is a duplication.
    plain = [
        row._replace(event="duplication", transferred=None) if row.event == "egt_copy" else row
        for row in rows
        if row.event not in SWITCHES
    ]
    cost = validate(plain, species, rules, species_of)
    branch = {node.name: node for node in species.preorder()}
    root = gene_tree(rows)
    assert root.row.location in rules.root_locations(root, location_of), "the root is in the wrong genome"
    stack = [(root, root.row.location)]
    while stack:
        node, location = stack.pop()
        steps = node.branch
        if steps and steps[0].event in SWITCHES:
            switch, *steps = steps
            price, event = rules.switch(location)
            path = branch[node.row.species].lineage()[len(steps) :: -1]
            assert switch == Row(node.name, None, event, names_of(path), location=location), f"{switch} does not fit"
            cost += price
            location = OTHER[location]
        assert all(row.event == "loss" for row in steps), "a switch is the first row of its gene branch"
        assert all(row.location == location for row in [*steps, node.row]), f"{node.name} is in the wrong genome"
        if node.row.event == "leaf":
            assert location_of(node.name) in (location, None), f"{node.name} is in the wrong genome"
        moved = node.row.transferred if node.row.event == "egt_copy" else None
        if node.row.event == "egt_copy":
            assert moved in [child.name for child in node.children], f"{node.row} moves no child"
            cost += rules.copy(location) - rules.duplication
        stack += [(child, OTHER[location] if child.name == moved else location) for child in node.children]
    return cost


def branch_totals(rows, species):
    """The columns of species.tsv that EGT adds or changes, for one history: a count by (column, species branch).

    Each gene branch is followed once for every species branch that its switch may lie on.
    """
    branch = {node.name: node for node in species.preorder()}
    totals = Counter()
    for node in gene_tree(rows).preorder():
        row = node.row
        path = branch[row.species].lineage()[sum(step.event == "loss" for step in node.branch) :: -1]
        switch = next((step for step in node.branch if step.event in SWITCHES), None)
        share = Fraction(1, len(path))
        for turn, place in enumerate(path):
            for step, passed in enumerate(path[:-1]):
                totals[f"copies_in_{switch.location if switch and step < turn else row.location}", passed.name] += share
                totals["losses", path[step + 1].sibling().name] += share
            if switch:
                kind = "cuts" if switch.event == "egt_cut" else "copies"
                totals[f"egt_{kind}_to_{row.location}", place.name] += share
                totals["losses", place.name] += share * (kind == "copies")
        if row.event in ("leaf", "speciation"):
            totals[f"copies_in_{row.location}", row.species] += 1
        if row.event == "egt_copy":
            totals[f"egt_copies_to_{OTHER[row.location]}", row.species] += 1
    for name in branch:
        totals["copies", name] = totals["copies_in_organelle", name] + totals["copies_in_nucleus", name]
    return totals
