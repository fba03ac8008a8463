"""``families.tsv``."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

from phylorec.results.cells import cell


class FamilyRow(NamedTuple):
    """One row. ``None`` is an empty cell."""

    family: str
    status: str
    genes: int | None = None
    cost: str | None = None
    optima: int | None = None
    best_roots: int | None = None
    duplications: int | None = None
    transfers: int | None = None
    losses: int | None = None
    time_consistent: bool | None = None
    message: str = ""


def families_header(columns: tuple[str, ...]) -> str:
    return "\t".join(columns) + "\n"


def family_line(row: FamilyRow, columns: tuple[str, ...]) -> str:
    return "\t".join([_written(getattr(row, column)) for column in columns]) + "\n"


def whole_number(number: int) -> str:
    """All the digits. ``str`` refuses numbers of more than 4,300."""
    return str(number) if number < 10**18 else f"{Decimal(number):f}"


def _written(value: str | int | None) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return cell(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return whole_number(value)
