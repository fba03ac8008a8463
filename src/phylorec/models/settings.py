"""The models as users choose them: the events allowed, and their costs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from phylorec.errors import InputError, listed
from phylorec.models.costs import UNIT, as_decimal, in_units
from phylorec.models.dl import DuplicationLoss
from phylorec.models.dtl import SparseTransfers
from phylorec.models.recurrence import Recurrence
from phylorec.models.routes import Routes
from phylorec.trees.arrange import first_polytomy
from phylorec.trees.branches import Branches
from phylorec.trees.species import SpeciesTree


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """Base of the models. Costs are from 0 to a million, with at most six decimals."""

    name: ClassVar[str]
    """The value of ``--model``."""
    _COSTS: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        for cost in self._COSTS:
            object.__setattr__(self, cost, self._units(cost) / UNIT)

    def __str__(self) -> str:
        costs = ", ".join(f"{cost} {as_decimal(self._units(cost))}" for cost in self._COSTS)
        return f"{self._title()}; costs: {costs}"

    def _units(self, cost: str) -> int:
        return in_units(getattr(self, cost), f"{cost} cost")

    def _title(self) -> str:
        return self.name.upper()

    def _options(self) -> dict[str, Any]:
        """What ``run.json`` records."""
        return {"model": self.name, **asdict(self)}

    @abstractmethod
    def _recurrence(self, species: SpeciesTree) -> Recurrence:
        """Bind the model to a species tree, or refuse the tree."""


@dataclass(frozen=True, kw_only=True)
class DL(Model):
    """Duplication and loss."""

    name = "dl"
    _COSTS = ("duplication", "loss")

    duplication: float = 2
    loss: float = 1

    def _recurrence(self, species: SpeciesTree) -> Recurrence:
        return DuplicationLoss(_binary(species), self._units("duplication"), self._units("loss"), 0)


@dataclass(frozen=True, kw_only=True)
class DTL(Model):
    """Duplication, horizontal transfer and loss."""

    name = "dtl"
    _COSTS = ("duplication", "transfer", "loss")

    duplication: float = 2
    transfer: float = 3
    loss: float = 1

    def _title(self) -> str:
        return "DTL, undated"

    def _recurrence(self, species: SpeciesTree) -> Recurrence:
        duplication, transfer, loss = map(self._units, self._COSTS)
        return SparseTransfers(Routes(_binary(species)), duplication, transfer, loss, True)


def _binary(species: SpeciesTree) -> Branches:
    tree = species.tree
    node = first_polytomy(tree)
    if node >= 0:
        children = [tree.names[child] for child in tree.children(node)]
        raise InputError(
            f"{species.source}: node {tree.names[node]} has {len(children)} children ({listed(children, 4)}); "
            "the species tree must be rooted and binary"
        )
    return Branches(tree)
