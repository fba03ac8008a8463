"""Tells the user how a run went."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from phylorec.runs.summary import RunSummary


def print_failures(shown: Sequence[tuple[str, str]], num_failed: int, listed_in: str = "families.tsv") -> None:
    for family, message in shown:
        print(f"phylorec: family {family} failed: {message}", file=sys.stderr)
    if num_failed > len(shown):
        print(f"phylorec: {listed_in} lists all {num_failed:,} that failed", file=sys.stderr)


def report(summary: RunSummary, listed_in: str = "families.tsv") -> int:
    """Print the failures and the summary. Returns the exit status."""
    print_failures(summary.failures, summary.num_failed, listed_in)
    print(summary)
    if summary.num_failed == summary.num_families:
        return 2
    return 1 if summary.num_failed else 0
