"""What a history is, and the rules that it is judged by."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Row(NamedTuple):
    """A row of events.tsv without its support. An empty cell is None."""

    node: str
    parent: str | None
    event: str
    species: str
    recipient: str | None = None
    transferred: str | None = None
    location: str | None = None


@dataclass(frozen=True)
class Rules:
    duplication: Fraction = Fraction(2)
    transfer: Fraction | None = Fraction(3)
    """None bars transfers."""
    loss: Fraction = Fraction(1)

    def transfer_cost(self, donor, recipient):
        """None if the transfer is not allowed."""
        return self.transfer if donor.apart(recipient) else None


def species_of(gene):
    """The species of a gene from ``random_genes``."""
    return gene.rsplit("_", 1)[0]
