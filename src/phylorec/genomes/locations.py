"""The species branches on which a transfer may have ended and begun."""

from __future__ import annotations

from collections.abc import Container

from phylorec.genomes.clades import Clades
from phylorec.genomes.records import Genes, Transfer


class Locator:
    """Locates the transfers of one gene tree, in which the nodes ``sent`` have left their parents."""

    def __init__(self, genes: Genes, sent: Container[int], clades: Clades, min_support: float) -> None:
        self._genes = genes
        self._sent = sent
        self._clades = clades
        self._min_support = min_support
        self._present = genes.species_below()[0]
        self.residents = genes.species_below(sent)
        """For each node, the species of the genes that have not left it."""

    def transfer(self, sent: int) -> Transfer | None:
        """From the sister's common ancestor to the node's own; ``None`` if the donor lies within the recipient."""
        clades = self._clades
        recipient = clades.ancestor(self.residents[sent])
        donor = clades.ancestor(self.residents[self._genes.sibling(sent)])
        return None if clades.holds(recipient, donor) else self.widened(sent, recipient, donor)

    def widened(self, sent: int, recipient: int, donor: int) -> Transfer:
        """Add the branches that losses and weak gene branches leave open."""
        clades = self._clades
        donors = self._donors(self._genes.tree.parent[sent], recipient) | 1 << donor
        return Transfer(sent, recipient, donor, clades.climb(recipient, self._present), donors)

    def _donors(self, node: int, recipient: int) -> int:
        """Spread over weak gene branches, and take the part of the species tree between the strong ones."""
        genes, clades, residents = self._genes, self._clades, self.residents
        while node > 0 and genes.support[node] < self._min_support and node not in self._sent:
            node = genes.tree.parent[node]
        others = self._present & ~clades.below[recipient]
        region = clades.below[clades.summit(clades.ancestor(residents[node]), others)]
        stack = [node]
        while stack:
            for child in genes.children(stack.pop()):
                if child in self._sent:
                    continue
                if genes.species[child] < 0 and genes.support[child] < self._min_support:
                    stack.append(child)
                else:
                    bound = clades.ancestor(residents[child])
                    region &= ~clades.below[bound] | 1 << bound
        return region & ~clades.lineal(recipient)
