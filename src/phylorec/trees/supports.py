"""Branch supports as numbers from 0 to 1."""

from __future__ import annotations

import math
from array import array

from phylorec.errors import InputError, quoted
from phylorec.trees.tree import Tree


def support_shares(tree: Tree, part: int = -1) -> array[float]:
    """The support of each node's branch, from 0 to 1; NaN where there is none, or a negative one.

    Of a label in parts, such as IQ-TREE's ``SH-aLRT/UFBoot``, the last counts unless ``part`` says otherwise.
    The tree's supports are percentages if any of them is above 1.
    """
    values = [_value(label, part) for label in tree.supports]
    highest = max((value for value in values if not math.isnan(value)), default=0)
    if highest > 100:
        label = quoted(tree.supports[values.index(highest)])
        raise InputError(f"the support {label} is neither from 0 to 1 nor from 0 to 100")
    return array("d", map(_from_percent, values) if highest > 1 else values)


def as_share(threshold: float) -> float:
    """A threshold on either scale, to compare with ``support_shares``: 90 and 0.9 are the same."""
    return _from_percent(threshold) if threshold > 1 else threshold


def _from_percent(value: float) -> float:
    # Rounded, or 95.8 / 100 would fall below 0.958.
    return round(value / 100, 14)


def _value(label: str, part: int) -> float:
    parts = label.split("/")
    text = parts[part] if -len(parts) <= part < len(parts) else ""
    return float(text) if text and float(text) >= 0 else math.nan
