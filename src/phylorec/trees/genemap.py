"""A map from genes to the names of their species."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping

from phylorec.errors import InputError, quoted
from phylorec.trees.spelling import skeleton


class GeneMap:
    """Looks a gene up by its name, then by what its tags say, then by patterns with ``*``."""

    def __init__(
        self,
        genes: Mapping[str, str],
        source: str = "the map",
        patterns: Mapping[str, str] | None = None,
        clashes: Mapping[str, str] | None = None,
    ) -> None:
        """``clashes`` holds the message for each gene or pattern that was given two species."""
        self.source = source
        self._genes = genes
        self._patterns = patterns or {}
        self._clashes = clashes or {}
        self._starts: dict[int, set[str]] = {}
        self._ends: dict[int, set[str]] = {}
        self._others = []
        for pattern in self._patterns:
            if pattern.count("*") == 1 and pattern.endswith("*"):
                self._starts.setdefault(len(pattern) - 1, set()).add(pattern[:-1])
            elif pattern.count("*") == 1 and pattern.startswith("*"):
                self._ends.setdefault(len(pattern) - 1, set()).add(pattern[1:])
            else:
                self._others.append(pattern)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GeneMap) and self._genes is other._genes

    def __hash__(self) -> int:
        return id(self._genes)

    def species_of(self, gene: str, aliases: Iterable[str] = ()) -> str | None:
        for key in (gene, *aliases):
            if key in self._genes:
                return self._entry(key, self._genes)
        alike = [key for key in self._alike.get(skeleton(gene), ()) if key in self._genes]
        if alike:
            return self._agreed(gene, alike, self._genes)
        return self._agreed(gene, self._fitting(gene), self._patterns) if self._patterns else None

    @functools.cached_property
    def _alike(self) -> dict[str, list[str]]:
        keys: dict[str, list[str]] = {}
        for key in self._genes:
            keys.setdefault(skeleton(str(key)), []).append(key)
        return keys

    def _fitting(self, gene: str) -> list[str]:
        """The patterns that fit. Of ``start*`` and of ``*end`` only the longest counts, and ``*`` comes last."""
        starts = [gene[:size] + "*" for size, keys in self._starts.items() if size and gene[:size] in keys]
        ends = ["*" + gene[-size:] for size, keys in self._ends.items() if gene[-size:] in keys]
        found = [max(kind, key=len) for kind in (starts, ends) if kind]
        found += [pattern for pattern in self._others if _fits(gene, pattern)]
        return found or ["*"] * (0 in self._starts)

    def _agreed(self, gene: str, keys: list[str], entries: Mapping[str, str]) -> str | None:
        by_species = {self._entry(key, entries): key for key in keys}
        if len(by_species) > 1:
            first, second, *_ = [f"{quoted(key)} ({quoted(species)})" for species, key in by_species.items()]
            raise InputError(
                f"gene {quoted(gene)} fits both {first} and {second} in {self.source}; give it a line of its own"
            )
        return next(iter(by_species), None)

    def _entry(self, key: str, entries: Mapping[str, str]) -> str:
        if key in self._clashes:
            raise InputError(self._clashes[key])
        return str(entries[key])


def _fits(name: str, pattern: str) -> bool:
    first, *middle, last = pattern.split("*")
    at, stop = len(first), len(name) - len(last)
    if at > stop or not name.startswith(first) or not name.endswith(last):
        return False
    for piece in middle:
        at = name.find(piece, at, stop)
        if at < 0:
            return False
        at += len(piece)
    return True
