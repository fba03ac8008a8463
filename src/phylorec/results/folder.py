"""Writes a results folder so that an interrupted run never looks finished.

Files grow in the subfolder ``unfinished.phylorec``. When all are complete they move up, ``run.json`` last.
"""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from phylorec.errors import ResultsError
from phylorec.version import VERSION

FORMAT = 1
RUN_FILE = "run.json"
STAGING = "unfinished.phylorec"
OWN_FILES = (
    RUN_FILE,
    "families.tsv",
    "events.tsv",
    "ambiguous.tsv",
    "species.tsv",
    "transfers.tsv",
    "highways.tsv",
    "species.nwk",
    "reconciled.nhx",
    "blocks.tsv",
    "subfamilies.tsv",
    "content.tsv",
    "report.html",
)
"""The files of a results folder. ``--force`` replaces these, whichever command wrote them."""


class FolderWriter:
    """Use as a context manager. Leaving it without ``finish`` leaves the folder marked as unfinished."""

    def __init__(self, folder: str, *, force: bool, inputs: Iterable[str] = (), further: Iterable[str] = ()) -> None:
        """Check that the folder may be written, and change nothing yet.

        ``further`` names files that only this command replaces, since for the others they may be a user's input.
        """
        self.folder = folder
        self.staging = os.path.join(folder, STAGING)
        self._own = (*OWN_FILES, *further)
        self._files: dict[str, BinaryIO] = {}
        if not os.path.lexists(folder):
            return
        if not os.path.isdir(folder):
            raise ResultsError(f"{folder}: this is a file; -o names the folder for the results")
        with self.writing():
            if os.listdir(folder) and not force:
                raise ResultsError(f"{folder}: the folder is not empty; --force replaces phylorec's files in it")
        own = {os.path.join(os.path.realpath(folder), name) for name in self._own}
        for path in inputs:
            if os.path.realpath(path) in own:
                raise ResultsError(f"{path}: the results would overwrite this input; choose another folder for -o")

    def __enter__(self) -> FolderWriter:
        with self.writing():
            if os.path.islink(self.staging):
                os.remove(self.staging)
            os.makedirs(self.staging, exist_ok=True)
            for name in self._own:
                with contextlib.suppress(FileNotFoundError):
                    os.remove(os.path.join(self.folder, name))
            self._empty_staging()
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files.values():
            with contextlib.suppress(OSError):
                file.close()

    def append(self, name: str, content: bytes) -> None:
        with self.writing():
            if name not in self._files:
                self._files[name] = open(os.path.join(self.staging, name), "wb")  # noqa: SIM115
            self._files[name].write(content)

    def append_part(self, name: str, path: str) -> None:
        """Move the content of a file in ``staging`` to the end of ``name``."""
        with self.writing():
            with open(path, "rb") as part:
                while block := part.read(1 << 22):
                    self.append(name, block)
            os.remove(path)

    def finish(self, record: dict[str, Any]) -> None:
        """Write ``run.json`` and put all files in place."""
        run = {"format": FORMAT, "phylorec": VERSION, **record}
        self.append(RUN_FILE, (json.dumps(run, indent=2) + "\n").encode())
        with self.writing():
            for file in self._files.values():
                file.close()
            for name in self._files:
                os.replace(os.path.join(self.staging, name), os.path.join(self.folder, name))
            self._empty_staging()
            os.rmdir(self.staging)

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a full disk or a missing permission into a message."""
        try:
            yield
        except OSError as error:
            raise ResultsError(f"{error.filename or self.folder}: cannot be written: {error.strerror}") from None

    def _empty_staging(self) -> None:
        for name in os.listdir(self.staging):
            os.remove(os.path.join(self.staging, name))
