"""Chooses the validator for the options that a run recorded."""

from fractions import Fraction

from oracles.rules import Rules
from oracles.validator import validate


def judge(options, species):
    """A function that validates the rows of a history, and returns its cost."""
    names = {leaf.name for leaf in species.leaves()}

    def species_of(gene):
        cuts = [cut for cut in range(1, len(gene) + 1) if not gene[cut : cut + 1].isalnum()]
        return max((gene[:cut] for cut in cuts if gene[:cut] in names), key=len)

    def cost(name):
        return None if options.get(name) is None else Fraction(str(options[name]))

    rules = Rules(cost("duplication"), cost("transfer"), cost("loss"))
    return lambda rows: validate(rows, species, rules, species_of)
