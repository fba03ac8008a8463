"""Files of Newick trees: one after another, or each after its family's name."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from phylorec.errors import quoted
from phylorec.readers.family import GeneFamily, Places, numbered
from phylorec.readers.files import AnyDocument, lines_of, stem
from phylorec.readers.formats import name_separator
from phylorec.readers.splitting import after_comments, split_trees

_DELIMITERS = ("\t", ",", ";")
_TREE_HEADINGS = {"tree", "trees", "newick", "gene_tree", "genetree", "nwk", "phylogeny"}
_NAME_HEADINGS = ("family", "gene_family", "family_id", "family_name", "orthogroup", "og", "hog", "name", "id")
_NOTUNG_SPECIES = "[&&NOTUNG-SPECIES-TREE"
_PROBE = "\n[\n;]"
"""A comment, unless the text before it leaves one open: then it is not, and its semicolon ends a tree."""


def plain_trees(document: AnyDocument, skip: int = 0) -> Iterator[GeneFamily]:
    """All trees but the first ``skip``. Text between the trees is left out, with a note."""
    name = stem(document.path)
    trees = itertools.islice(_unnamed_trees(document), skip, None)
    head = list(itertools.islice(trees, 2))
    for number, family in enumerate(itertools.chain(head, trees), 1):
        family.name = numbered(name, number, len(head))
        yield family


def _unnamed_trees(document: AnyDocument) -> Iterator[GeneFamily]:
    file = document.name
    family = remark = None
    notes: list[str] = []
    for text, line, column in _spans(document):
        if text.endswith(";") or not _is_remark(text):
            if family:
                family._notes, notes = tuple(notes), []
                yield family
            family = GeneFamily("", text, file, line, column)
        elif len(notes) < 3:
            remark = GeneFamily("", text, file, line, column)
            notes.append(_left_out(text))
    if family is None and len(notes) == 1:
        family, notes = remark, []
    family = family or GeneFamily("", document.text, file)
    family._notes = tuple(notes)
    yield family


def _spans(document: AnyDocument) -> Iterator[tuple[str, int, int]]:
    """The text, line and column of all that ``split_trees`` would find in the whole document."""
    pieces = document.pieces()
    text, following = next(pieces), next(pieces, None)
    origin = 1, 1
    while True:
        if following is None:
            spans = split_trees(text)
        else:
            spans = split_trees(text + _PROBE)
            in_comment = any(stop == len(text) + len(_PROBE) - 1 for _, stop in spans[-2:])
            spans = [] if in_comment else [span for span in spans if span[1] <= len(text)]
        places = Places(text)
        for start, stop in spans:
            while text[start].isspace():
                start += 1
            yield text[start:stop], *_shifted(places.of(start), origin)
        if following is None:
            return
        if spans:
            # The search goes on as it would after any tree.
            line, column = _shifted(places.of(spans[-1][1]), origin)
            text, origin = ";" + text[spans[-1][1] :], (line, column - 1)
        # What is left at least doubles, so that a long tree is not searched once for every piece.
        more, size = [text], 0
        while following is not None and size <= len(text):
            more.append(following)
            size += len(following)
            following = next(pieces, None)
        text = "".join(more)


def _shifted(place: tuple[int, int], origin: tuple[int, int]) -> tuple[int, int]:
    """A line and column in a piece of text, as those in the file where the piece starts at ``origin``."""
    line, column = place
    return origin[0] + line - 1, (origin[1] + column - 1 if line == 1 else column)


def notung_species_tree(document: AnyDocument) -> GeneFamily | None:
    """The species tree that Notung keeps in a comment after the gene tree."""
    if not any(_NOTUNG_SPECIES in line for line in lines_of(document)):
        return None
    text = document.text
    opening = text.find(_NOTUNG_SPECIES)
    start, depth = opening + len(_NOTUNG_SPECIES), 1
    stop = len(text)
    for bracket in re.compile(r"[\[\]]").finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            stop = bracket.start()
            break
    return GeneFamily("species", text[start:stop], document.name, *Places(text).of(start))


def named_trees(document: AnyDocument) -> Iterator[GeneFamily]:
    """Lines of a name, a separator and a tree. A tree may go on over the next lines."""
    separator = name_separator(document.start)
    started = headed = False
    column = width = 0
    skipped: list[tuple[int, str]] = []
    notes: tuple[str, ...] = ()
    for number, line in _entries(lines_of(document), separator):
        if headed and not started and re.match(rf'"?1"?{separator}', line) and len(_cells(line, separator)) > width:
            # R numbers the rows, and leaves the number out of the header.
            column += 1
        name, start, tree = _parted(line, separator, column)
        if not started and ";" not in tree and _is_remark(tree):
            cells = (
                [re.sub(r"\W+", "_", text.strip().lower()) for text, _ in _cells(line, separator)]
                if separator in _DELIMITERS
                else []
            )
            if _TREE_HEADINGS.intersection(cells):
                column = next((at for wanted in _NAME_HEADINGS for at, cell in enumerate(cells) if cell == wanted), 0)
                skipped.clear()
                width = len(cells)
                headed = True
            elif not headed:
                skipped.append((number, line))
            if not headed or _TREE_HEADINGS.intersection(cells):
                continue
        if not started and skipped:
            # Rows above the first tree are titles, unless their names are like its family's.
            for place, row in skipped:
                early, at, text = _parted(row, separator, column)
                if _is_like(early, name):
                    fault = "" if text.strip() else f"{document.name}, line {place}: the family has no tree"
                    yield GeneFamily(early, text, document.name, place, at + 1, fault)
                else:
                    notes += (f"line {place} was taken for a title or header: {quoted(row.strip(), 40)}",)
        started = True
        if not name or not tree.strip():
            between = "a tab" if separator == "\t" else repr(separator)
            fault = f"{document.name}, line {number}: expected a family's name, {between} and its tree"
            yield GeneFamily(name or f"{stem(document.path)}_line{number}", "", document.name, number, fault=fault)
            continue
        family = GeneFamily(name, tree, document.name, number, start + 1)
        if not tree.endswith(";") and len(spans := split_trees(tree)) == 2 and _is_remark(rest := tree[spans[1][0] :]):
            family._text, family._notes = tree[: spans[0][1]], (_left_out(rest),)
        family._notes, notes = (*notes[:3], *family._notes), ()
        yield family
    if not started:
        yield from plain_trees(document)


def _is_like(name: str, other: str) -> bool:
    """Whether two names differ only in their numbers."""
    return bool(name) and re.sub(r"\d+", "0", name) == re.sub(r"\d+", "0", other)


def _entries(text: Iterable[str], separator: str) -> Iterator[tuple[int, str]]:
    first, lines, depth = 0, list[str](), 0
    for number, line in enumerate(text, 1):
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


def _parted(line: str, separator: str, column: int) -> tuple[str, int, str]:
    """The name, where the tree starts, and the tree. In a table the name is in this column."""
    if separator in _DELIMITERS and (separator != "\t" or column or line.startswith('"') or '\t"' in line):
        cells = _cells(line, separator)
        if len(cells) < 2:
            return cells[0][0].strip(), 0, ""
        others = [cell for at, cell in enumerate(cells) if at != column]
        tree, start = next(
            (cell for cell in others if cell[0].lstrip().startswith(("(", "["))), others[-1 if column else 0]
        )
        return cells[column][0].strip() if column < len(cells) else "", start, tree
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


def _cells(line: str, separator: str) -> list[tuple[str, int]]:
    """The text and start of each cell of a spreadsheet's row. The csv module would refuse a tree over 128 KiB."""
    cells = re.finditer(rf'(?:^|(?<={separator}))(?:"((?:[^"]++|"")*+)"|([^{separator}]*))(?={separator}|\s*$)', line)
    found = [
        (cell[2], cell.start(2)) if cell[1] is None else (cell[1].replace('""', '"'), cell.start(1)) for cell in cells
    ]
    return found or [(line, 0)]


def _is_remark(text: str) -> bool:
    """Whether this can be no piece of a tree with more than one leaf."""
    text = text[after_comments(text) :]
    return text.count("(") == text.count(")") and (
        "(" not in text or (not text.startswith("(") and "," not in text.partition("(")[2])
    )


def _left_out(text: str) -> str:
    return f"text outside the tree was left out: {quoted(text.strip(), 40)}"
