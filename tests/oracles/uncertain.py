"""All the binary trees that an uncertain gene tree, or a sample of trees, allows.

A rooted binary tree is a gene's name, or a frozenset of two trees. A clade is a frozenset of names.
"""

import functools
import itertools
import math
from collections import Counter

from oracles.trees import clusters


def as_newick(tree):
    return tree if isinstance(tree, str) else f"({','.join(sorted(map(as_newick, tree)))})"


def from_nodes(node):
    return frozenset(map(from_nodes, node.children)) if node.children else node.name


@functools.cache
def genes_of(tree):
    return frozenset([tree]) if isinstance(tree, str) else frozenset().union(*map(genes_of, tree))


def forks(tree):
    """The inner nodes."""
    return [] if isinstance(tree, str) else [tree, *(fork for child in tree for fork in forks(child))]


def rootings(tree):
    """The tree rooted on each of its branches."""

    def moved(below, above):
        yield frozenset([below, above])
        if not isinstance(below, str):
            for first, second in itertools.permutations(below):
                yield from moved(first, frozenset([second, above]))

    return {tree} if isinstance(tree, str) else {t for pair in itertools.permutations(tree) for t in moved(*pair)}


def branches(tree, unrooted):
    """The clades and, if unrooted, their complements."""
    clades = {genes_of(fork) for fork in forks(tree)} | set(map(genes_of, genes_of(tree)))
    return clades | {genes_of(tree) - clade for clade in clades} if unrooted else clades


def joinings(trees):
    """Every way to join some trees into one."""
    if len(trees) == 1:
        return trees
    return [
        frozenset(pair)
        for size in range(1, len(trees))
        for side in itertools.combinations(trees[1:], size)
        for pair in itertools.product(joinings(side), joinings([tree for tree in trees if tree not in side]))
    ]


def resolutions(root, weak, unrooted):
    """Every binary tree with all the branches of a tree of nodes, except those above the ``weak`` nodes."""

    def hanging(node):
        return [end for child in node.children for end in (hanging(child) if child in weak else [child])]

    def resolve(node):
        if not node.children:
            return [node.name]
        return [tree for parts in itertools.product(*map(resolve, hanging(node))) for tree in joinings(parts)]

    return {other for tree in resolve(root) for other in (rootings(tree) if unrooted else [tree])}


def split_counts(sample):
    """How often each clade is split in each way, over all roots. A tree's resolutions share its weight."""
    counts = Counter()
    for root in sample:
        trees = resolutions(root, (), True)
        shapes = len(trees) / max(1, 2 * len(clusters(root)[root]) - 3)
        for shape in {frozenset(rootings(tree)) for tree in trees}:
            for split in {frozenset(map(genes_of, fork)) for tree in shape for fork in forks(tree)}:
                counts[split] += 1 / shapes
    return counts


def amalgamations(sample):
    """Every tree whose splits all occur in the sample, with -ln of its conditional clade probability."""
    counts = split_counts(sample)
    everything = clusters(sample[0])[sample[0]]

    @functools.cache
    def trees(clade):
        if len(clade) == 1:
            return {min(clade): 0}
        splits = [split for split in counts if frozenset().union(*split) == clade]
        total = len(sample) if clade == everything else sum(counts[split] for split in splits)
        return {
            frozenset([first, second]): one + other - math.log(counts[split] / total)
            for split in splits
            for (first, one), (second, other) in itertools.product(*(trees(part).items() for part in split))
        }

    return trees(everything)
