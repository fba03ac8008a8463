"""``--method parsimony``: DTL histories of trees with their weak branches resolved, chosen by gene neighbours.

The first candidates are the transfers in each family's optima, and in those of slightly different problems. Then,
for a few rounds, each family is solved again with a discount on the routes that its neighbours' candidates took,
and its new optima are the next candidates. Every history is thus an exact optimum under its family's prices.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from phylorec.correction.resolution import resolved
from phylorec.correction.weak import weak_branches
from phylorec.genomes.clades import Clades
from phylorec.genomes.discounts import DiscountedRoutes
from phylorec.genomes.ledger import scenario_of
from phylorec.genomes.neighbours import Trust, trusted_routes
from phylorec.genomes.records import Each, Family, Gain, Reconstruction
from phylorec.genomes.settings import Settings
from phylorec.genomes.subfamilies import new_copies, replacements
from phylorec.histories.optima import Optima
from phylorec.histories.walks import Walker
from phylorec.models.dtl import SparseTransfers
from phylorec.models.recurrence import Recurrence
from phylorec.readers.genome import Replicon
from phylorec.trees.genes import GeneTree
from phylorec.trees.species import SpeciesTree
from phylorec.trees.supports import support_shares


class _Variant(NamedTuple):
    """A problem near the user's, as factors on the transfer cost and the support threshold."""

    weight: float
    transfer: float
    min_support: float


_NEAR = (_Variant(0.25, 0.8, 1), _Variant(0.25, 1, 0.55))


class Solution(NamedTuple):
    genes: GeneTree
    trust: Trust
    candidates: list[Gain]
    notes: tuple[str, ...]


class ParsimonyMethod:
    def __init__(self, species: SpeciesTree, settings: Settings) -> None:
        self._costs = settings.costs
        self._settings = settings
        self._clades = Clades(species.tree)

    def decide(self, families: Mapping[str, Family], replicons: Sequence[Replicon], each: Each) -> dict[str, Solution]:
        settings = self._settings
        rounds = settings.rounds if replicons and settings.discount else 0
        solutions = each(self.solve, {name: Trust() for name in families})
        near = each(self.near_candidates, dict.fromkeys(solutions)) if rounds else {}
        family_of = {gene: name for name, family in families.items() for gene in family.numbers.values()}
        for _ in range(rounds):
            gains = [gain for name in solutions for gain in _pooled(solutions[name].candidates + near.get(name, []))]
            trust = trusted_routes(gains, family_of, replicons, settings.transfer_gap)
            changed = {name: new for name, old in solutions.items() if (new := trust.get(name, {})) != old.trust}
            solutions |= each(self.solve, changed)
            near = {}
        return solutions

    def solve(self, family: Family, trust: Trust, variant: _Variant | None = None) -> Solution:
        weight, transfer, min_support = variant or (1, 1, 1)
        recurrence = self._recurrence(trust, transfer)
        tree = family.genes.tree
        min_support *= self._settings.min_support
        weak = weak_branches(tree, support_shares(tree), min_support=min_support, search_root=family.search)
        correction = resolved(recurrence, family.genes, weak, family.search)
        genes = correction.genes.named()
        rows = Optima(recurrence.solve(genes)).all_rows()
        donors: dict[tuple[int, int], int] = defaultdict(int)
        shares: dict[tuple[int, int], float] = defaultdict(float)
        for sent, recipient, donor, share in zip(
            rows.transferred, rows.recipient, rows.species, rows.support, strict=True
        ):
            if sent >= 0:
                donors[sent, recipient] |= 1 << donor
                shares[sent, recipient] += weight * share
        candidates = []
        for (sent, recipient), share in sorted(shares.items(), reverse=True):
            numbers = tuple(sorted(family.numbers[name] for name in genes.tree.leaf_names(sent)))
            candidates.append(Gain("transfer", recipient, -1, 1 << recipient, donors[sent, recipient], numbers, share))
        return Solution(genes, trust, candidates, correction.messages)

    def near_candidates(self, family: Family, _: None = None) -> list[Gain]:
        return [gain for variant in _NEAR for gain in self.solve(family, {}, variant).candidates]

    def reconstruct(self, family: Family, solution: Solution) -> Reconstruction:
        """The median of the optima."""
        optima = Optima(self._recurrence(solution.trust).solve(solution.genes))
        rows = Walker(optima).rows()
        genes = family.supported(solution.genes)
        scenario = scenario_of(genes, rows, self._clades, self._settings.min_support)
        founders = new_copies(scenario) - replacements(scenario, self._clades)
        return Reconstruction(genes, rows, founders, solution.notes, optima)

    def _recurrence(self, trust: Trust, factor: float = 1) -> Recurrence:
        duplication, transfer, loss = self._costs
        transfer = round(transfer * factor)
        discounts = {route: round(transfer * self._settings.discount * share) for route, share in trust.items()}
        routes = DiscountedRoutes(self._clades.branches, discounts)
        return SparseTransfers(routes, duplication, transfer - routes.dearest, loss, not trust)


def _pooled(candidates: list[Gain]) -> list[Gain]:
    """One candidate for the same genes and recipient, with all their donors. Smaller clades come first."""
    pooled: dict[tuple[tuple[int, ...], int], Gain] = {}
    for gain in candidates:
        if known := pooled.get((gain.genes, gain.branch)):
            gain = gain._replace(donors=gain.donors | known.donors, weight=gain.weight + known.weight)
        pooled[gain.genes, gain.branch] = gain._replace(weight=min(gain.weight, 1))
    return sorted(pooled.values(), key=lambda gain: (len(gain.genes), -gain.weight))
