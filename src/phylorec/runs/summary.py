"""What a run came to, in a few numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from phylorec.errors import counted
from phylorec.models.costs import as_decimal
from phylorec.models.reconciliation import Reconciliation
from phylorec.results.families import FamilyRow

SHOWN_FAILURES = 10
_SUMMED = ("genes", "duplications", "transfers", "losses")


class Tally:
    """Counts over the families of a batch or a run."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.rules: Counter[str] = Counter()
        self.failures: list[tuple[str, str]] = []

    def add_result(self, result: Reconciliation, dropped: int = 0) -> None:
        self.counts["dropped"] += dropped
        self.counts["with_dropped"] += dropped > 0
        self.counts["cost"] += result._optima.cost
        self.rules[result._rule] += 1

    def add_row(self, row: FamilyRow) -> None:
        counts = self.counts
        counts["families"] += 1
        if row.status != "ok":
            counts["failed"] += 1
            self.failures.append((row.family, row.message))
            return
        for column in _SUMMED:
            counts[column] += getattr(row, column)
        counts["tied"] += row.optima != 1
        counts["inconsistent"] += not row.time_consistent
        counts["noted"] += bool(row.message)
        if row.best_roots is not None:
            counts["rooted"] += 1
            counts["tied_roots"] += row.best_roots > 1

    def merge(self, other: Tally) -> None:
        self.counts.update(other.counts)
        self.rules.update(other.rules)
        self.failures += other.failures[: SHOWN_FAILURES - len(self.failures)]


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    """What ``reconcile_files`` did. ``str`` gives the summary that the command prints."""

    folder: str
    num_families: int
    num_failed: int
    num_inconsistent: int
    """Families whose reported history is not time-consistent."""
    failures: tuple[tuple[str, str], ...]
    """The name and message of the first ten families that failed. ``families.tsv`` has them all."""
    num_dropped: int
    """Genes that ``drop_unknown`` left out of the reconciled families."""
    notes: tuple[str, ...]
    """What had to be assumed about the input as a whole, and which files were passed over."""
    _lines: tuple[tuple[str, str], ...] = field(repr=False)

    def __str__(self) -> str:
        return aligned(self._lines)


def aligned(lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{label:<10}{text}" for label, text in lines)


def matching_line(rules: Counter[str]) -> str:
    return "; ".join(f"{rule} ({_families(count)})" for rule, count in rules.most_common())


def summarised(
    tally: Tally, *, folder: str, model: str, num_species: int, transfers: bool, notes: Sequence[str] = ()
) -> RunSummary:
    counts = tally.counts
    done = counts["families"] - counts["failed"]
    families = f"{done:,} reconciled" + (f", {counts['failed']:,} failed" if counts["failed"] else "")
    lines = [("Model", model), ("Families", families)]
    if done:
        lines.append(("Genes", f"{counts['genes']:,}, on a tree of {num_species:,} species"))
        lines.append(("Matching", matching_line(tally.rules)))
        if counts["dropped"]:
            genes = counted(counts["dropped"], "gene")
            lines.append(("Dropped", f"{genes} of unknown species, from {_families(counts['with_dropped'])}"))
        if counts["rooted"]:
            lines.append(("Roots", f"searched in {_families(counts['rooted'])}, {counts['tied_roots']:,} with ties"))
        events = [counted(counts["duplications"], "duplication")]
        events += [counted(counts["transfers"], "transfer")] if transfers else []
        events += [counted(counts["losses"], "loss", "losses")]
        lines.append(("Events", f"{', '.join(events)}; total cost {as_decimal(counts['cost'])}"))
        lines.append(("Optima", f"more than one in {_families(counts['tied'])}"))
        if transfers:
            lines.append(("Time", f"{counts['inconsistent']:,} of {done:,} reported histories are not time-consistent"))
        if counts["noted"]:
            lines.append(("Messages", f"for {_families(counts['noted'])}, in families.tsv"))
    lines.append(("Results", folder))
    return RunSummary(
        folder=folder,
        num_families=counts["families"],
        num_failed=counts["failed"],
        num_inconsistent=counts["inconsistent"],
        failures=tuple(tally.failures),
        num_dropped=counts["dropped"],
        notes=tuple(notes),
        _lines=tuple(lines),
    )


def _families(count: int) -> str:
    return counted(count, "family", "families")
