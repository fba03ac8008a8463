"""One gene family, found in the input but not yet parsed."""

from __future__ import annotations

from phylorec.errors import InputError, LimitError
from phylorec.readers.newick import NewickError, parse_newick
from phylorec.trees.tree import Tree

_ROOTING_COMMENTS = {"&R": True, "&U": False}


class GeneFamily:
    """A named gene tree from ``read_gene_trees``.

    The tree is parsed when it is used, so a malformed one raises ``InputError`` from ``reconcile`` and
    does not end the loop over the other families.
    """

    __slots__ = ("_column", "_fault", "_file", "_line", "_notes", "_text", "name")

    def __init__(self, name: str, text: str, file: str, line: int = 1, column: int = 1, fault: str = "") -> None:
        self.name = name
        self._text = text
        self._file = file
        self._line = line
        self._column = column
        self._fault = fault
        self._notes: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        """The file and line where the tree starts."""
        return f"{self._file}, line {self._line}"

    def __repr__(self) -> str:
        return f"<GeneFamily {self.name!r} at {self.place}>"

    def _load(self) -> Tree:
        if self._fault:
            raise InputError(self._fault)
        try:
            tree, comments = parse_newick(self._text)
        except NewickError as error:
            raise InputError(f"{self._place_of(error.offset)}: {error.cause}") from None
        except LimitError as error:
            raise LimitError(f"{self.place}: {error}") from None
        for node, comment in comments:
            if node < 0 and comment.upper() in _ROOTING_COMMENTS:
                tree = tree._replace(rooted=_ROOTING_COMMENTS[comment.upper()])
        return tree

    def _place_of(self, offset: int) -> str:
        breaks = self._text.count("\n", 0, offset)
        column = offset - self._text.rfind("\n", 0, offset) if breaks else self._column + offset
        return f"{self._file}, line {self._line + breaks}, column {column}"
