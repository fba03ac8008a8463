"""Tells the user how a run went."""

from __future__ import annotations

import sys

from phylorec.runs.summary import RunSummary


def report(summary: RunSummary, listed_in: str = "families.tsv") -> int:
    """Print the failures and the summary. Returns the exit status."""
    for family, message in summary.failures:
        print(f"phylorec: family {family} failed: {message}", file=sys.stderr)
    if summary.num_failed > len(summary.failures):
        print(f"phylorec: {listed_in} lists all {summary.num_failed:,} that failed", file=sys.stderr)
    print(summary)
    if summary.num_failed == summary.num_families:
        return 2
    return 1 if summary.num_failed else 0
