"""Tells the format of a file from its content."""

from __future__ import annotations

import re
from typing import Literal

from phylorec.readers.splitting import after_comments

Format = Literal["newick", "named", "nexus", "xml", "generax", "fasta"]

_START = 100_000
_NAMED = {
    "\t": r"""[^\t]*[^\t,(]\t(?:[^\t(]*\t)* *"?[(\[]|[^\t(),]+\t[^\t(),]+;""",
    ",": r"""(?:(?:"[^"(]*"|[^,("]*),)*?(?:"[^"]*"|[^,("]*),"[(\[]""",
    ";": r"""(?:(?:"[^"(]*"|[^;("]*);)*?(?:"[^"]*"|[^;("]*);"[(\[]""",
    ":": r"[^(\[,]+: *(?:\(\(|[(\[].*[,;:])",
    "=": r"[^(\[,]+= *(?:\(\(|[(\[].*[,;:])",
    " ": r"[^\s(\[,;]+ +[(\[].*,.*(?:;|:\d)",
}
"""For each character that may part a family's name from its tree, how such a line starts."""
_BRACKETED_NAME = re.compile(r"\([^\t\n(),;]*\)[^\t\n(),;]*\t *\(")
"""A family such as ``(p)ppGpp``, before its tree."""


def format_of(text: str) -> Format:
    start = text[:_START].lstrip()
    if start.startswith("(") and not _BRACKETED_NAME.match(start):
        return "newick"
    if start[:6].upper() == "#NEXUS":
        return "nexus"
    if start.startswith("<") and re.match(r"<[?!]|<(\w+:)?(phyloxml|phylogeny|rec[A-Z]\w+|nexml|html)\b", start, re.I):
        return "xml"
    if "[FAMILIES]" in start and re.search(r"^[ \t]*\[FAMILIES\]", start, re.MULTILINE):
        return "generax"
    if name_separator(start):
        return "named"
    return "fasta" if start.startswith(">") and re.match(r">.*\n+[A-Za-z*?-]+ *(\n|$)", start) else "newick"


def name_separator(text: str) -> str:
    """What parts names from trees in a file of one named tree a line; empty for any other file."""
    for line in text[after_comments(text) :][:_START].split("\n", 50)[:50]:
        line = line.strip(" ")
        if line.lstrip().startswith(("(", "[")) and not _BRACKETED_NAME.match(line):
            break
        if line.startswith("#") and "\t" not in line:
            continue
        for separator, pattern in _NAMED.items():
            # The start is enough, and bounds the time that a pattern can take.
            if separator in line and re.match(pattern, line if len(line) < 2000 else line[:2000] + ";"):
                return separator
    return ""


def holds_trees(start: str) -> bool:
    """Whether a file that starts so is one of trees, and not a log, a report or an alignment."""
    kind = format_of(start)
    if kind == "nexus":
        return re.search(r"\bbegin\s+trees\b", start, re.IGNORECASE) is not None
    if kind == "xml":
        return re.search(r"<(\w+:)?phylogeny\b", start) is not None
    lines = [line for line in start[after_comments(start) :].split("\n") if line.strip() and line[0] != "#"]
    if kind == "named":
        # A spreadsheet may have a title and a header. A log has many lines with a colon.
        return name_separator("\n".join(lines[:3])) in ("\t", ",", ";") or bool(
            name_separator(lines[0] if lines else "")
        )
    if kind != "newick" or not lines:
        return False
    lone_gene = len(lines) == 1 and re.fullmatch(r"[^\s;]+;\s*", lines[0]) is not None
    return lone_gene or any(line.lstrip().startswith("(") for line in lines[:2])
