"""Files of Newick trees: one after another, or each after its family's name."""

from __future__ import annotations

import re
from collections.abc import Iterator

from phylorec.errors import quoted
from phylorec.readers.family import GeneFamily, Places, numbered
from phylorec.readers.files import Document, stem
from phylorec.readers.formats import name_separator
from phylorec.readers.splitting import after_comments, split_trees

_NOTUNG_SPECIES = "[&&NOTUNG-SPECIES-TREE"


def plain_trees(document: Document, skip: int = 0) -> Iterator[GeneFamily]:
    """All trees but the first ``skip``. Text between the trees is left out, with a note."""
    text, name = document.text, stem(document.path)
    trees: list[tuple[int, int]] = []
    notes: dict[int, list[str]] = {}
    spans = split_trees(text)
    for start, stop in spans:
        while text[start].isspace():
            start += 1
        if text[stop - 1] == ";" or len(spans) == 1 or not _is_remark(text[start:stop]):
            trees.append((start, stop))
        else:
            notes.setdefault(max(len(trees) - 1, 0), []).append(_left_out(text[start:stop]))
    trees = trees or [(0, len(text))]
    places = Places(text)
    for index, (start, stop) in enumerate(trees[skip:], skip):
        own_name = numbered(name, index + 1 - skip, len(trees) - skip)
        family = GeneFamily(own_name, text[start:stop], document.name, *places.of(start))
        family._notes = tuple(notes.get(index, ())[:3])
        yield family


def notung_species_tree(document: Document) -> GeneFamily | None:
    """The species tree that Notung keeps in a comment after the gene tree."""
    text = document.text
    opening = text.find(_NOTUNG_SPECIES)
    if opening < 0:
        return None
    start, depth = opening + len(_NOTUNG_SPECIES), 1
    stop = len(text)
    for bracket in re.compile(r"[\[\]]").finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            stop = bracket.start()
            break
    return GeneFamily("species", text[start:stop], document.name, *Places(text).of(start))


def named_trees(document: Document) -> Iterator[GeneFamily]:
    """Lines of a name, a separator and a tree. A tree may go on over the next lines."""
    separator = name_separator(document.text)
    started = False
    for number, line in _entries(document.text, separator):
        name, start, tree = _parted(line, separator)
        if not started and ";" not in tree and _is_remark(tree):
            # A title or a header.
            continue
        started = True
        if not name or not tree.strip():
            between = "a tab" if separator == "\t" else repr(separator)
            fault = f"{document.name}, line {number}: expected a family's name, {between} and its tree"
            yield GeneFamily(name or f"{stem(document.path)}_line{number}", "", document.name, number, fault=fault)
            continue
        family = GeneFamily(name, tree, document.name, number, start + 1)
        if not tree.endswith(";") and len(spans := split_trees(tree)) == 2 and _is_remark(rest := tree[spans[1][0] :]):
            family._text, family._notes = tree[: spans[0][1]], (_left_out(rest),)
        yield family
    if not started:
        yield from plain_trees(document)


def _entries(text: str, separator: str) -> Iterator[tuple[int, str]]:
    first, lines, depth = 0, list[str](), 0
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip(" \t,;") and not (lines and line.strip() == ";"):
            continue
        if line.startswith("#") and (separator != "\t" or separator not in line):
            continue
        if lines and (_has_name(line, separator) or (depth <= 0 and "(" in line)):
            yield first, "\n".join(lines)
            lines = []
        if not lines:
            first, depth = number, 0
        lines.append(line)
        if not line.rstrip().endswith(";"):
            depth += line.count("(") - line.count(")")
            if depth > 0 or (")" in line and ";" not in line) or (len(lines) > 1 and ";" not in line):
                continue
        yield first, "\n".join(lines)
        lines = []
    if lines:
        yield first, "\n".join(lines)


def _has_name(line: str, separator: str) -> bool:
    if separator == "\t":
        return "\t" in line.strip()
    return name_separator(line) == separator or re.fullmatch(r"[^():]+: [^():,]+;\s*", line) is not None


def _parted(line: str, separator: str) -> tuple[str, int, str]:
    """The name, where the tree starts, and the tree."""
    if separator in "\t,;" and (separator != "\t" or line.startswith('"') or '\t"' in line):
        return _quoted_cells(line, separator)
    if separator == "\t":
        name, _, tree = line.partition("\t")
        if not tree.startswith("(") and (cell := re.search(r"\t *[(\[]", line.partition("\n")[0])):
            tree = line[cell.start() + 1 :]
    else:
        line = line.rstrip()
        opening = re.search(r"[(\[]", line)
        before = line[: opening.start()].rstrip(" ") if opening else ""
        if before and (separator == " " or before.endswith(separator)):
            name, tree = before.removesuffix(separator), line[len(before) :]
        else:
            name, _, tree = line.partition(separator)
    return name.strip(), len(line) - len(tree), tree


def _quoted_cells(line: str, separator: str) -> tuple[str, int, str]:
    """A row as a spreadsheet saves it. The csv module would refuse a tree of more than 128 KiB."""
    cells = list(re.finditer(rf'(?:^|{separator})(?:"((?:[^"]++|"")*+)"|([^{separator}]*))', line))
    texts = [cell[2] if cell[1] is None else cell[1].replace('""', '"') for cell in cells]
    if len(cells) < 2:
        return texts[0].strip(), 0, ""
    at = next((at for at in range(1, len(texts)) if texts[at].lstrip().startswith(("(", "["))), 1)
    return texts[0].strip(), cells[at].start(2 if cells[at][1] is None else 1), texts[at]


def _is_remark(text: str) -> bool:
    """Whether this can be no piece of a tree with more than one leaf."""
    text = text[after_comments(text) :]
    return text.count("(") == text.count(")") and (
        "(" not in text or (not text.startswith("(") and "," not in text.partition("(")[2])
    )


def _left_out(text: str) -> str:
    return f"text outside the tree was left out: {quoted(text.strip(), 40)}"
