"""Times whole processes, and prints the comparisons as a Markdown table."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

PHYLOREC = Path(sys.executable).with_name("phylorec")


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the largest process."""

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


def run_once(*commands: Command) -> Usage:
    """Run the commands one after another, and fail if one does."""
    start, peak = time.perf_counter(), 0
    for command in commands:
        with tempfile.TemporaryFile() as errors:
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            _, status, resources = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                errors.seek(0)
                sys.exit(f"{command[0]} ended with status {process.returncode}:\n{errors.read().decode()[-2000:]}")
        peak = max(peak, resources.ru_maxrss)
    return Usage(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def measure(*commands: Command, patience: float = 5.0) -> Usage:
    """The median of as many runs as start within ``patience`` seconds, and at most 15."""
    runs = [run_once(*commands)]
    while sum(run.seconds for run in runs) < patience and len(runs) < 15:
        runs.append(run_once(*commands))
    return Usage(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
