"""What programs say in Newick's comments and labels: rooting, supports, species and lost genes."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable

from phylorec.errors import InputError
from phylorec.readers.newick import is_support
from phylorec.trees.genes import pruned
from phylorec.trees.tree import Tree

LOST = "*LOST"
"""Notung ends the name of a leaf that stands for a loss with this."""

SUPPORT_KEYS = ("supports", "B", "posterior", "prob", "bootstrap", "support", "label")
"""The keys that give a branch's support, the best first: phylorec's, NHX's, BEAST's, MrBayes's and FigTree's."""

_ROOTING = {"&R": True, "&U": False}
_KEPT = "|".join([*SUPPORT_KEYS, "species", "S"])


def annotated(tree: Tree, comments: Iterable[tuple[int, str]]) -> Tree:
    """The tree with what its comments say. A support in a label outranks one in a comment."""
    rooted, supports = tree.rooted, list(tree.supports)
    tags = {node: dict(found) for node, found in tree.tags.items()}
    for node, comment in comments:
        comment = comment.replace("\n", "").strip()
        if node <= 0 and comment.upper() in _ROOTING:
            rooted = _ROOTING[comment.upper()]
        elif node >= 0 and (found := comment_tags(comment)):
            tags.setdefault(node, {}).update(found)
            if not supports[node] and not tree.is_leaf(node):
                supports[node] = support_in(found)
    return tree._replace(supports=supports, rooted=rooted, tags=tags)


def comment_tags(comment: str) -> dict[str, str]:
    if comment.startswith("&&NHX"):
        pairs = [field.partition("=") for field in comment.split(":")[1:]]
        tags = {key.strip(): value.strip() for key, _, value in pairs}
        if "%" in tags.get("S", ""):
            from urllib.parse import unquote

            tags["S"] = unquote(tags["S"])
        return tags
    if comment.startswith("&"):
        found = re.findall(rf"""[&,]\s?({_KEPT})=("[^"]*"|'[^']*'|[^,{{}}]*)""", comment)
        return {key: value.strip("\"' ") for key, value in found}
    return {"B": comment} if is_support(comment) else {}


def support_in(tags: dict[str, str]) -> str:
    return next((tags[key] for key in SUPPORT_KEYS if is_support(tags.get(key, ""))), "")


def split_label(label: str) -> tuple[str, str]:
    """An inner node's label as its name and its support."""
    if is_support(label):
        return "", label
    support, colon, taxon = label.partition(":")
    if colon and is_support(support):
        return taxon.strip(), support
    if label.startswith("[") and (astral := re.search(r"\bpp1=([^;\]]*)", label)):
        return "", astral[1] if is_support(astral[1]) else ""
    return label, ""


def with_split_labels(tree: Tree) -> Tree:
    """GTDB's ``'support:taxon'`` and ASTRAL's ``'[pp1=...]'``."""
    names, supports = list(tree.names), list(tree.supports)
    for node, label in enumerate(tree.names):
        if label and not tree.is_leaf(node):
            names[node], support = split_label(label)
            supports[node] = support or supports[node]
    return tree._replace(names=names, supports=supports)


def without_losses(tree: Tree) -> Tree:
    leaves = tree.leaves()
    lost = [leaf for leaf in leaves if tree.names[leaf].endswith(LOST)]
    if len(lost) == len(leaves):
        raise InputError("every leaf of the tree stands for a lost gene")
    return pruned(tree, lost)[0] if lost else tree


def lengths_as_supports(tree: Tree) -> Tree:
    """PHYLIP's consense writes each support where the length belongs, and has no lengths."""
    supports = [
        "" if tree.is_leaf(node) or math.isnan(length) else f"{length:.15g}" for node, length in enumerate(tree.lengths)
    ]
    if any(tree.supports):
        raise InputError("the tree has supports beside its branch lengths, so --support-as-length does not fit it")
    return tree._replace(supports=supports, lengths=array("d", [math.nan]) * tree.num_nodes)


def has_supports_as_lengths(tree: Tree) -> bool:
    """Whether every leaf has the same whole length, the number of replicates, and no branch has more."""
    most = tree.lengths[-1]
    if not (most >= 10 and most.is_integer()) or any(tree.supports) or tree.num_nodes < 6:
        return False
    return all(tree.lengths[leaf] == most for leaf in tree.leaves()) and all(x <= most for x in tree.lengths[1:])
