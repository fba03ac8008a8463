"""From a gene family as it was read to its optimal histories."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from phylorec.errors import InputError, LimitError, OptionError
from phylorec.histories.optima import Optima
from phylorec.models.reconciliation import Reconciliation
from phylorec.models.rooting import best_rooted
from phylorec.models.settings import Model
from phylorec.readers.family import GeneFamily
from phylorec.trees.genes import prepared, require_binary
from phylorec.trees.matching import Matcher
from phylorec.trees.species import SpeciesTree
from phylorec.trees.tree import Tree

Root = Literal["auto", "keep", "best"]


@dataclass(frozen=True, kw_only=True)
class Method:
    """The options that decide what the optima of a family are."""

    model: Model
    root: Root = "auto"

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise OptionError(f"model must be a model such as phylorec.DTL(), not {self.model!r}")
        if self.root not in get_args(Root):
            raise OptionError(f"root must be 'auto', 'keep' or 'best', not {self.root!r}")


class Reconciler:
    """Reconciles families with one species tree by one method. One thread uses it at a time."""

    def __init__(self, species: SpeciesTree, method: Method) -> None:
        self.species = species
        self.method = method
        self._matcher = Matcher(species)
        self._recurrence = method.model._recurrence(species)

    def reconcile(self, family: GeneFamily) -> Reconciliation:
        tree = family._load()
        try:
            return self._reconcile(family, tree)
        except (InputError, LimitError) as error:
            if isinstance(error, LimitError):
                self._renew()
            raise type(error)(f"{family.place}: {error}") from None
        except BaseException:
            self._renew()
            raise

    def _renew(self) -> None:
        """A kernel that was stopped halfway leaves its scratch space in disorder."""
        self._recurrence = self.method.model._recurrence(self.species)

    def _reconcile(self, family: GeneFamily, tree: Tree) -> Reconciliation:
        root = self.method.root
        unrooted = tree.is_unrooted()
        search = root == "best" or (root == "auto" and unrooted)
        match = self._matcher.match(tree)
        genes, notes = prepared(tree, match)
        require_binary(genes, unrooted=search)
        best_roots = None
        if search:
            three_way = len(genes.species) % 2 == 0
            genes, best_roots = best_rooted(self._recurrence, genes, unrooted or three_way)
        genes = genes.named()
        optima = Optima(self._recurrence.solve(genes))
        messages = (*family._notes, *notes)
        return Reconciliation(
            family.name, self.species, genes, optima, best_roots=best_roots, rule=match.rule, messages=messages
        )

    def __reduce__(self) -> tuple[type[Reconciler], tuple[SpeciesTree, Method]]:
        return Reconciler, (self.species, self.method)
