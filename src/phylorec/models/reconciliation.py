"""The optimal histories of one family."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from decimal import Decimal

from phylorec.errors import OptionError
from phylorec.histories.history import Event, History, as_events
from phylorec.histories.optima import Optima
from phylorec.histories.walks import Walker
from phylorec.models.costs import UNIT
from phylorec.trees.genes import GeneTree
from phylorec.trees.species import SpeciesTree


class Reconciliation:
    """All minimum-cost histories of a rooted gene tree, held as a graph. Get one from ``reconcile``."""

    __slots__ = ("_genes", "_optima", "_rule", "_species", "best_roots", "family", "messages")

    def __init__(
        self,
        family: str,
        species: SpeciesTree,
        genes: GeneTree,
        optima: Optima,
        *,
        best_roots: int | None,
        rule: str,
        messages: tuple[str, ...],
    ) -> None:
        self.family = family
        self.best_roots = best_roots
        """The number of branches that tie as best root, or ``None`` if the root was not searched."""
        self.messages = messages
        """What the user should know about this family."""
        self._species = species
        self._genes = genes
        self._optima = optima
        self._rule = rule

    @property
    def cost(self) -> float:
        """The minimum cost."""
        return self._optima.cost / UNIT

    @property
    def num_genes(self) -> int:
        return self._genes.num_genes

    @property
    def num_optima(self) -> int:
        """The exact number of minimum-cost histories."""
        return self._optima.count

    def median(self) -> History:
        """The optimum whose events have the greatest summed support."""
        return self._history(1, Walker(self._optima))

    def histories(self) -> Iterator[History]:
        """Every optimum once, the median first. Each is built only when it is asked for."""
        walker = Walker(self._optima)
        number = 1
        yield self._history(number, walker)
        while walker.advance():
            number += 1
            yield self._history(number, walker)

    def sample(self, count: int, *, seed: int = 1) -> list[History]:
        """Independent, uniform draws from the optima. The seed and the family's name fix them."""
        if not isinstance(count, int) or count < 0:
            raise OptionError(f"the number of samples must be a whole number of 0 or more, not {count!r}")
        return list(self._draws(count, seed))

    def events(self) -> list[Event]:
        """Every event that occurs in some optimum, with its support."""
        return as_events(self._optima.all_rows(), self._genes.tree, self._species)

    def __repr__(self) -> str:
        count = self.num_optima
        optima = f"{count:,}" if count < 10**15 else f"{Decimal(count):.3e}"
        return f"<Reconciliation of {self.family!r}: cost {self.cost:.15g}, optima {optima}>"

    def _draws(self, count: int, seed: int) -> Iterator[History]:
        digest = hashlib.blake2b(f"{seed}\t{self.family}".encode(), digest_size=8).digest()
        walker = Walker(self._optima, int.from_bytes(digest, "little"))
        for number in range(1, count + 1):
            walker.draw()
            yield self._history(number, walker)

    def _history(self, number: int, walker: Walker) -> History:
        return History(self.family, number, self._species, self._genes.tree, walker.rows())
