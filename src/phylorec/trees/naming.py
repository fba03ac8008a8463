"""Unique names for every node, which do not depend on the order of children."""

import hashlib
from collections import Counter

import cython
from cython.cimports.phylorec.memory.arena import ints_of

from phylorec.trees.tree import Tree

_GENERATED: dict[str, list[str]] = {}


def leaf_names(tree: Tree) -> list[str]:
    end: cython.p_int = ints_of(tree.end)
    names: list[str] = tree.names
    node: cython.int
    found: list[str] = []
    for node in range(len(names)):
        if end[node] == node + 1:
            found.append(names[node])
    return found


def repeated_leaves(tree: Tree) -> list[str]:
    """The names that more than one leaf has, sorted."""
    names = leaf_names(tree)
    if len(set(names)) == len(names):
        return []
    return sorted([name for name, count in Counter(names).items() if count > 1])


def with_distinct_leaves(tree: Tree) -> Tree:
    """Turn repeats of a leaf name into ``name#2``, ``name#3``..., in an order set by the tree's shape."""
    digests = [b""] * tree.num_nodes
    for node in reversed(range(tree.num_nodes)):
        if tree.is_leaf(node):
            content = repr((tree.names[node], sorted(tree.tags.get(node, {}).items()))).encode()
        else:
            content = b"".join(sorted([digests[child] for child in tree.children(node)]))
        digests[node] = hashlib.blake2b(content, digest_size=16).digest()

    names = list(tree.names)
    taken = set(names)
    copies: Counter[str] = Counter()
    stack = [0]
    while stack:
        node = stack.pop()
        stack.extend(sorted(tree.children(node), key=digests.__getitem__))
        if tree.is_leaf(node):
            name = tree.names[node]
            copies[name] += 1
            while copies[name] > 1 and f"{name}#{copies[name]}" in taken:
                copies[name] += 1
            if copies[name] > 1:
                names[node] = f"{name}#{copies[name]}"
    return tree._replace(names=names)


def with_inner_names(tree: Tree, prefix: str, reserved: tuple[str, ...] = ()) -> Tree:
    """Keep each inner name that is unique in the tree; call the other inner nodes ``prefix`` 1, 2, ..."""
    end: cython.p_int = ints_of(tree.end)
    names: list[str] = list(tree.names)
    taken: set[str] = set(reserved)
    repeated: set[str] = set(reserved)
    for name in names:
        if name in taken:
            repeated.add(name)
        else:
            taken.add(name)
    generated: list[str] = _GENERATED.setdefault(prefix, [])
    number: cython.int = 0
    node: cython.int
    for node in range(len(names)):
        if end[node] == node + 1 or (names[node] and names[node] not in repeated):
            continue
        while True:
            if number == len(generated):
                generated.append(f"{prefix}{number + 1}")
            names[node] = generated[number]
            number += 1
            if names[node] not in taken:
                break
    return Tree(tree.parent, tree.end, names, tree.lengths, tree.supports, tree.rooted)
