"""Plain twins of the genome-wide steps, on sets of names. Genes are called ``species_number``."""

import itertools
import math
from collections import Counter
from fractions import Fraction

from oracles.rules import species_of
from oracles.trees import clusters


def ancestor(species, names):
    below = clusters(species)
    return min((node for node in below if below[node] >= set(names)), key=lambda node: len(below[node]))


def wagner(species, observed, gain):
    """Tries every assignment. Of the cheapest, returns the smallest in preorder, and its cost."""
    inner = [node.name for node in species.preorder() if node.children]
    outcomes = []
    for values in itertools.product(range(max(observed.values()) + 1), repeat=len(inner)):
        counts = observed | dict(zip(inner, values, strict=True))
        changes = [counts[node.name] - counts[node.parent.name] for node in species.preorder() if node.parent]
        outcomes.append((sum(gain * change if change > 0 else -change for change in changes), values, counts))
    cost, _, counts = min(outcomes, key=lambda outcome: outcome[:2])
    return counts, cost


def root_scores(species, genes):
    """The unicity and taxonomic scores of a rooted gene tree, without its root."""
    unicity = depth = 0
    for node, names in clusters(genes).items():
        if node.parent and node.children:
            counts = Counter(map(species_of, names))
            unicity += sum(map(math.log, counts.values()))
            depth += len(ancestor(species, counts).lineage()) - 1
    return unicity, depth


def loss_rate(species, node):
    """``None`` unless the node is in unicity conflict."""
    sides = [{species_of(leaf.name) for leaf in child.leaves()} for child in node.children]
    if not sides or not sides[0] & sides[1]:
        return None
    top = ancestor(species, sides[0] | sides[1])
    below = clusters(top)
    losses = sum(
        not names & side and bool(below[branch.parent] & side) for side in sides for branch, names in below.items()
    )
    return losses / len(below)


def unicopy_sets(species, genes, max_loss_rate):
    rates = {node: loss_rate(species, node) for node in genes.preorder()}
    below = clusters(genes)

    def is_clean(node):
        return all(rates[other] is None for other in node.preorder())

    def is_duplication(node):
        return rates[node] is not None and rates[node] <= max_loss_rate

    def extended(names, node):
        if is_clean(node):
            return {names if set(map(species_of, names)) & set(map(species_of, below[node])) else names | below[node]}
        left, right = node.children
        if is_duplication(node):
            return (extended(names, left) | extended(names, right)) - {names} or {names}
        return {result for half in extended(names, left) for result in extended(half, right)}

    found = set()
    for atom in genes.preorder():
        if is_clean(atom) and not (atom.parent and is_clean(atom.parent)):
            sets = {below[atom]}
            for node in atom.lineage()[:-1]:
                if not is_duplication(node.parent):
                    sets = {result for names in sets for result in extended(names, node.sibling())}
            found |= sets
    return {names for names in found if len(names) >= 4 and not any(names < other for other in found)}


def agreement_forest(species, genes, support, threshold, depth):
    """The pieces as sets of species. ``support`` is by gene node; the species tree's order breaks ties."""
    rank = {leaf.name: number for number, leaf in enumerate(species.leaves())}
    sides = {node: frozenset(map(species_of, names)) for node, names in clusters(genes).items()}
    clades = list(clusters(species).values())

    def conflicts(kept):
        found = {}
        agreeing = {clade & kept for clade in clades}
        for node, side in sides.items():
            split = frozenset([side & kept, kept - side])
            if all(split) and not split & agreeing:
                found[split] = max(found.get(split, 0), Fraction(str(support.get(node, 0))))
        return found

    def best(kept, steps):
        found = conflicts(kept)
        strong = [split for split, value in found.items() if value >= Fraction(str(threshold))]
        if not strong or not steps:
            return len(strong), sum(found.values()), (), ()
        outcomes = []
        for piece in {part for side in sides.values() for part in (side & kept, kept - side)} - {frozenset(), kept}:
            if piece in {clade & kept for clade in clades} and not any(p < piece for split in strong for p in split):
                count, total, keys, pieces = best(kept - piece, steps - 1)
                key = len(piece), min(map(rank.get, piece)), max(map(rank.get, piece))
                outcomes.append((count, total, (key, *keys), (piece, *pieces)))
        return min(outcomes)

    kept, pieces = sides[genes], []
    while count := best(kept, 0)[0]:
        outcomes = [best(kept, steps) for steps in range(1, depth + 1)]
        for piece in next((outcome for outcome in outcomes if outcome[0] < count), outcomes[0])[3]:
            pieces.append(piece)
            kept -= piece
    return [*pieces, kept]
