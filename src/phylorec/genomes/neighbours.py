"""Turns the candidate transfers of a gene's neighbours into discounts for its own family.

One transfer of many genes is one event, so it should not be paid for in full by each family. Every candidate in
a tract vouches for the tract's route on behalf of the genes around it, less with each gene in between. A family's
discount on a route grows with the chance that at least one of those candidates speaks for one of its genes.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence

from phylorec.genomes.clades import members
from phylorec.genomes.records import Gain
from phylorec.genomes.tracts import find_tracts
from phylorec.readers.genome import Replicon

Trust = dict[tuple[int, int], float]
"""From 0 to 1, by donor and recipient."""

SHARED = 0.6
"""The chance that a transfer which took one gene also took the next."""

_REACH = 3


def trusted_routes(
    gains: Sequence[Gain], family_of: Mapping[int, str], replicons: Sequence[Replicon], max_gap: int
) -> dict[str, Trust]:
    """For each family, the routes that its neighbours took. A family never vouches for itself."""
    trust: dict[str, Trust] = defaultdict(dict)
    reach = min(_REACH, max_gap + 1)
    # No gene is heard against a candidate: its own tree has its say when its family is reconciled again.
    for tract in find_tracts(gains, replicons, {"transfer": max_gap}, lambda *_: False):
        replicon = replicons[tract.replicon]
        size = len(replicon.genes)
        doubts: dict[int, float] = defaultdict(lambda: 1.0)
        for place, (gene, number) in enumerate(zip(tract.genes, tract.gains, strict=True), tract.start):
            for other in range(place - reach, place + reach + 1) if number >= 0 else ():
                neighbour = replicon.genes[other % size]
                if (replicon.circular or 0 <= other < size) and family_of.get(neighbour, family_of[gene]) != family_of[
                    gene
                ]:
                    doubts[neighbour] *= 1 - gains[number].weight * SHARED ** abs(other - place)
        for route in itertools.product(members(tract.donors), members(tract.branches)):
            for gene, doubt in doubts.items():
                routes = trust[family_of[gene]]
                routes[route] = max(routes.get(route, 0), round(1 - doubt, 2))
    return trust
