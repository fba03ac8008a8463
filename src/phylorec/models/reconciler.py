"""From a gene family as it was read to its optimal histories."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from phylorec.errors import InputError, LimitError, OptionError
from phylorec.histories.optima import Optima
from phylorec.models.reconciliation import Reconciliation
from phylorec.models.rooting import best_rooted
from phylorec.models.settings import Model
from phylorec.readers.family import GeneFamily
from phylorec.trees.genes import GeneTree, prepared, require_binary
from phylorec.trees.matching import Match, Matcher, Matching
from phylorec.trees.species import SpeciesTree
from phylorec.trees.tree import Tree

Root = Literal["auto", "keep", "best"]


@dataclass(frozen=True, kw_only=True)
class Method:
    """The options that decide what the optima of a family are."""

    model: Model
    root: Root = "auto"
    matching: Matching | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise OptionError(f"model must be a model such as phylorec.DTL(), not {self.model!r}")
        if self.root not in get_args(Root):
            raise OptionError(f"root must be 'auto', 'keep' or 'best', not {self.root!r}")


class Ready(NamedTuple):
    """A gene tree that the model can take."""

    genes: GeneTree
    match: Match
    notes: list[str]
    unrooted: bool
    search: bool
    """Whether its best root is to be found."""


def ready(tree: Tree, matcher: Matcher | None, method: Method, place: str) -> Ready:
    """Match a tree and check its shape; an error tells of faults in both. With no matcher, only the shape counts."""
    unrooted = tree.is_unrooted()
    search = method.root == "best" or (method.root == "auto" and unrooted)
    faults = []
    match = None
    try:
        match = matcher.match(tree) if matcher else None
    except InputError as error:
        faults.append(str(error))
    match = match or Match(array("i", [0]) * tree.num_nodes, "")
    genes, notes = prepared(tree, match)
    try:
        require_binary(genes, unrooted=search)
    except InputError as error:
        faults.insert(0, str(error))
    if faults:
        raise InputError(f"{place}: {'. Also, '.join(faults)}")
    return Ready(genes, match, notes, unrooted, search)


class Reconciler:
    """Reconciles families with one species tree by one method. One thread uses it at a time."""

    def __init__(self, species: SpeciesTree, method: Method) -> None:
        self.species = species
        self.method = method
        self._matcher = Matcher(species, method.matching)
        self._recurrence = method.model._recurrence(species)

    def reconcile(self, family: GeneFamily) -> Reconciliation:
        return self.reconcile_matched(family)[0]

    def reconcile_matched(self, family: GeneFamily) -> tuple[Reconciliation, Match]:
        """Also how the genes were matched, and which were dropped."""
        found = ready(family._load(), self._matcher, self.method, family.place)
        try:
            return self._reconcile(family, found), found.match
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

    def _reconcile(self, family: GeneFamily, found: Ready) -> Reconciliation:
        genes, match, notes, unrooted, search = found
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
