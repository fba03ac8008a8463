"""DL and DTL on binary trees, twice: by the full recurrence, and by trying every mapping."""

import itertools
import math

from oracles.rules import Row, species_of

NONE = (math.inf, 0)


def cheapest(options):
    """Of (cost, count) pairs, the least cost and the summed count of those that have it."""
    options = list(options)
    least = min((cost for cost, _ in options), default=math.inf)
    return (least, sum(count for cost, count in options if cost == least)) if least < math.inf else NONE


def both(first, second, price=0):
    return first[0] + second[0] + price, first[1] * second[1]


def plain_recurrence(species, genes, rules):
    """The minimum cost and the number of optima, over the whole table. Losses must cost something."""
    nodes = list(species.preorder())
    at = {}

    def entry(g, s):
        return cheapest(both(at[g, x], (rules.loss * s.distance(x), 1)) for x in s.preorder())

    def out(g, s):
        prices = {x: rules.transfer_cost(s, x) for x in nodes}
        return cheapest(both(at[g, x], (price, 1)) for x, price in prices.items() if price is not None)

    for g, s in itertools.product(genes.postorder(), nodes):
        if not g.children:
            at[g, s] = (0, 1) if s.name == species_of(g.name) else NONE
            continue
        options = [both(entry(g.children[0], s), entry(g.children[1], s), rules.duplication)]
        for a, b in itertools.permutations(g.children):
            options.append(both(entry(a, s), out(b, s)))
            if s.children:
                options.append(both(entry(a, s.children[0]), entry(b, s.children[1])))
        at[g, s] = cheapest(options)
    return cheapest(at[genes, s] for s in nodes)


def brute_force(species, genes, rules, low_duplications=True):
    """The minimum cost and the set of optimal histories, each a set of rows."""
    branch = {node.name: node for node in species.preorder()}
    inner = [node for node in genes.preorder() if node.children]
    place = {leaf: branch[species_of(leaf.name)] for leaf in genes.leaves()}
    leaf_rows = [Row(leaf.name, leaf.parent and leaf.parent.name, "leaf", place[leaf].name) for leaf in genes.leaves()]
    least, optima = math.inf, set()
    for mapping in itertools.product(branch.values(), repeat=len(inner)):
        place.update(zip(inner, mapping, strict=True))
        for events in itertools.product(*(events_at(node, place, rules, low_duplications) for node in inner)):
            cost = sum(price for price, _ in events)
            if cost < least:
                least, optima = cost, set()
            if cost == least:
                optima.add(frozenset(itertools.chain(leaf_rows, *(rows for _, rows in events))))
    return least, optima


def events_at(node, place, rules, low_duplications):
    """The events that fit a node and its children, each as its cost and rows, with the losses below it."""
    s = place[node]

    def event(name, price, starts, recipient=None, transferred=None):
        losses = [
            Row(child.name, None, "loss", passed.sibling().name)
            for child, start in starts
            for passed in place[child].lineage()[: place[child].distance(start)]
        ]
        row = Row(node.name, node.parent and node.parent.name, name, s.name, recipient, transferred)
        return price + rules.loss * len(losses), [row, *losses]

    stay = [child for child in node.children if s.holds(place[child])]
    if len(stay) == 2 and (not low_duplications or s in map(place.get, stay)):
        yield event("duplication", rules.duplication, [(child, s) for child in stay])
    for a, b in itertools.permutations(node.children):
        if s.children and s.children[0].holds(place[a]) and s.children[1].holds(place[b]):
            yield event("speciation", 0, zip((a, b), s.children, strict=True))
        if a in stay and (price := rules.transfer_cost(s, place[b])) is not None:
            yield event("transfer", price, [(a, s)], place[b].name, b.name)
