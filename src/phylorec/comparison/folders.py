"""The ordinary results folder of each setting, inside that of the comparison."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable
from dataclasses import asdict
from typing import Any

from phylorec.comparison.job import method_of
from phylorec.comparison.settings import Setting
from phylorec.histories.totals import Totals
from phylorec.results.folder import RUN_FILE, STAGING, FolderWriter
from phylorec.results.highways import DEVIATIONS
from phylorec.runs.batches import BatchOutput, Selection
from phylorec.runs.inputs import Inputs
from phylorec.runs.method import Method
from phylorec.runs.summary import Tally
from phylorec.runs.tables import columns_for, write_headers, write_totals

SETTINGS = "settings"


class SettingFolder:
    """What ``reconcile`` would write for the setting. Enter ``writer``, then ``start``, ``add`` and ``finish``."""

    def __init__(self, comparison: str, setting: Setting, method: Method, inputs: Inputs) -> None:
        self.writer = FolderWriter(os.path.join(comparison, SETTINGS, setting.name), force=True, inputs=inputs.paths)
        self._setting = setting
        self._method = method_of(setting, method)
        self._inputs = inputs
        self._totals = Totals(len(setting.species.names))
        self.tally = Tally()

    def start(self) -> None:
        write_headers(self.writer, columns_for(self._setting.species, self._setting.model))

    def add(self, batch: BatchOutput) -> None:
        for name, part in batch.parts:
            self.writer.append_part(name, part)
        self._totals.merge(batch.totals)
        self.tally.merge(batch.tally)

    def finish(self) -> None:
        selection = Selection()
        options = self._method.recorded() | {"collapse_species": self._setting.collapse}
        options |= self._inputs.options.recorded() | asdict(selection) | {"highways": DEVIATIONS}
        write_totals(self.writer, self._totals, self._setting.species, self._setting.model, options)
        counts = {name: self.tally.counts[name] for name in ("families", "failed")}
        self.writer.finish(run_record("reconcile", options, self._inputs) | counts)


def run_record(command: str, options: dict[str, Any], inputs: Inputs) -> dict[str, Any]:
    seed = Selection().seed
    return {"command": command, "options": options, "seed": seed, "inputs": inputs.recorded(), "notes": inputs.notes}


def earlier_folders(comparison: str, names: Collection[str], inputs: Iterable[str]) -> list[FolderWriter]:
    """The results of settings other than these, from an earlier comparison."""
    top = os.path.join(comparison, SETTINGS)
    paths = [
        os.path.join(top, name) for name in sorted(os.listdir(top) if os.path.isdir(top) else ()) if name not in names
    ]
    return [
        FolderWriter(path, force=True, inputs=inputs)
        for path in paths
        if not os.path.islink(path) and any(os.path.exists(os.path.join(path, mark)) for mark in (RUN_FILE, STAGING))
    ]


def remove(writer: FolderWriter) -> None:
    """Delete phylorec's files, and the folder too unless the user has others in it."""
    with writer:
        os.rmdir(writer.staging)
    with contextlib.suppress(OSError):
        os.rmdir(writer.folder)
