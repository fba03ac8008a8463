"""Writes a results folder so that an interrupted run never looks finished.

Files grow in the subfolder ``unfinished.phylorec``. When all are complete they move up, ``run.json`` last.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import re
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

from phylorec.errors import ResultsError
from phylorec.results.lock import Lock
from phylorec.version import VERSION

FORMAT = 1
RUN_FILE = "run.json"
STAGING = "unfinished.phylorec"
PLAN = "plan.json"
"""In ``STAGING``, the options and inputs of a run that can be resumed."""
_LOCK = STAGING + ".lock"
_USUAL_FILES = (
    RUN_FILE,
    "families.tsv",
    "events.tsv",
    "ambiguous.tsv",
    "species.tsv",
    "transfers.tsv",
    "highways.tsv",
    "species.nwk",
    "reconciled.nhx",
    "report.html",
)
_FURTHER_FILES = {
    "compare": ("settings.tsv", "family_settings.tsv", "pairs.tsv", "family_pairs.tsv"),
    "content": ("content.tsv",),
    "genomes": (
        *("blocks.tsv", "block_genes.tsv", "gene_order.tsv", "subfamilies.tsv", "content.tsv", "changes.tsv"),
        *("conflicts.tsv", "candidates.tsv"),
    ),
    "simulate": ("blocks.tsv",),
}
"""``--force`` removes these only where ``run.json`` says that their command wrote the folder."""
OWN_FILES = (*_USUAL_FILES, "blocks.tsv", "subfamilies.tsv", "content.tsv")
"""The files that the manual promises of a results folder. No input or export may have their place."""


def files_only_of(command: str) -> tuple[str, ...]:
    """What the command writes beyond ``OWN_FILES``, as ``FolderWriter`` takes it for ``further``."""
    return tuple(name for name in _FURTHER_FILES[command] if name not in OWN_FILES)


class Packed(NamedTuple):
    """A large part of a file, compressed with zlib by a worker that cannot write to the folder."""

    content: bytes


class FolderWriter:
    """Use as a context manager. Leaving it without ``finish`` leaves the folder marked as unfinished."""

    def __init__(
        self, folder: str, *, force: bool, inputs: Iterable[str] = (), further: Iterable[str] = (), resume: bool = False
    ) -> None:
        """Check that the folder may be written, and change nothing yet.

        ``further`` names files that only this command replaces, since for the others they may be a user's input.
        With ``resume``, an earlier run's files stay until ``clear`` or ``rewind``.
        """
        self.folder = folder
        self.staging = os.path.join(folder, STAGING)
        further = tuple(further)
        self._own = (*OWN_FILES, *further)
        self._replaced = (*_USUAL_FILES, *further)
        self._files: dict[str, BinaryIO] = {}
        self._force = force
        self._resume = resume
        self._lock = Lock(os.path.join(folder, _LOCK))
        if not folder:
            raise ResultsError("-o must name the folder for the results, but is empty")
        # A path such as "new/.." does not exist yet, but names a folder that does.
        real = os.path.realpath(folder)
        if not os.path.lexists(folder) and not os.path.exists(real):
            return
        if not os.path.isdir(real):
            raise ResultsError(f"{folder}: this is a file; -o names the folder for the results")
        with self.writing():
            self._require_free(os.listdir(real))
        self._replaced += _further_files(real)
        own = {os.path.join(real, name) for name in (*self._own, *self._replaced)}
        for path in inputs:
            if os.path.realpath(path) in own:
                raise ResultsError(f"{path}: the results would overwrite this input; choose another folder for -o")

    def __enter__(self) -> FolderWriter:
        with self.writing():
            os.makedirs(self.folder, exist_ok=True)
            if not self._lock.acquire():
                raise ResultsError(f"{self.folder}: another run is writing to this folder")
        try:
            with self.writing():
                # Another run may have come and gone since the first look.
                self._require_free([name for name in os.listdir(self.folder) if name in (*self._own, STAGING)])
                if os.path.islink(self.staging):
                    os.remove(self.staging)
                os.makedirs(self.staging, exist_ok=True)
            if not self._resume:
                self.clear()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files.values():
            with contextlib.suppress(OSError):
                file.close()
        self._lock.remove()

    def clear(self) -> None:
        """Remove what an earlier run wrote."""
        with self.writing():
            files = [os.path.join(self.folder, name) for name in self._replaced]
            for path in [os.path.join(self.staging, PLAN), *files]:
                with contextlib.suppress(FileNotFoundError):
                    os.remove(path)
            self._empty_staging()

    def sizes(self, durable: bool) -> dict[str, int]:
        """How far each file has come, for ``rewind``. ``durable`` waits until that much is on the disk."""
        with self.writing():
            for file in self._files.values():
                file.flush()
                if durable:
                    os.fsync(file.fileno())
            return {name: file.tell() for name, file in self._files.items()}

    def rewind(self, sizes: Mapping[str, int], keep: Collection[str]) -> None:
        """Go on from the ``sizes`` of an earlier run. Of the other files in ``staging``, only ``keep`` stay."""
        with self.writing():
            for name in self._own:
                path = os.path.join(self.staging, name)
                if os.path.exists(os.path.join(self.folder, name)) and not os.path.exists(path):
                    # The run was stopped while it moved its files up.
                    replace_file(os.path.join(self.folder, name), path)
                if name not in sizes:
                    continue
                if os.path.islink(path) or not os.path.isfile(path) or os.path.getsize(path) < sizes[name]:
                    raise ResultsError(f"{path}: this is missing or cut short; --force without --resume starts again")
                file = self._files[name] = open(path, "r+b")  # noqa: SIM115
                file.truncate(sizes[name])
                file.seek(sizes[name])
            self._empty_staging({*keep, *self._files})

    def append(self, name: str, content: bytes) -> None:
        with self.writing():
            if name not in self._files:
                self._files[name] = open(os.path.join(self.staging, name), "wb")  # noqa: SIM115
            self._files[name].write(content)

    def append_part(self, name: str, part: bytes | str | Packed) -> None:
        """Add a worker's part to the end of ``name``. A string is the path of a file, which is then removed."""
        if isinstance(part, bytes):
            self.append(name, part)
        elif isinstance(part, Packed):
            import zlib

            self.append(name, zlib.decompress(part.content))
        else:
            with self.writing():
                with open(part, "rb") as file:
                    while block := file.read(1 << 22):
                        self.append(name, block)
                os.remove(part)

    def finish(self, record: dict[str, Any]) -> None:
        """Write ``run.json`` and put all files in place."""
        run = {"format": FORMAT, "phylorec": VERSION, **record}
        # With a file for each family, the text is long.
        pieces = json.JSONEncoder(indent=2).iterencode(run)
        while text := "".join(itertools.islice(pieces, 10_000)):
            self.append(RUN_FILE, text.encode())
        self.append(RUN_FILE, b"\n")
        with self.writing():
            for file in self._files.values():
                file.close()
            for name in self._files:
                replace_file(os.path.join(self.staging, name), os.path.join(self.folder, name))
        self._remove_staging()

    def tidy(self) -> None:
        """Remove what a run left that was killed just after it had finished."""
        if any(os.path.lexists(os.path.join(self.folder, name)) for name in (STAGING, _LOCK)):
            with self:
                self._remove_staging()

    def _remove_staging(self) -> None:
        with self.writing():
            self._empty_staging()
            os.rmdir(self.staging)

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a full disk or a missing permission into a message."""
        try:
            yield
        except OSError as error:
            message = f"{error.filename or self.folder}: cannot be written: {error.strerror}"
            if self._files and self.can_resume():
                message += "; when that is mended, --resume continues the run"
            raise ResultsError(message) from None

    def is_finished(self) -> bool:
        return os.path.exists(os.path.join(self.folder, RUN_FILE))

    def can_resume(self) -> bool:
        return os.path.exists(os.path.join(self.staging, PLAN))

    def _require_free(self, names: list[str]) -> None:
        if names in ([], [_LOCK]) or self._force or (self._resume and (STAGING in names or RUN_FILE in names)):
            return
        advice = "--force replaces phylorec's files in it"
        if self.can_resume():
            advice = "it holds a run that is still going, or that --resume continues and --force starts again"
        raise ResultsError(f"{self.folder}: the folder is not empty; {advice}")

    def _empty_staging(self, keep: Collection[str] = ()) -> None:
        for name in os.listdir(self.staging):
            if name not in keep:
                os.remove(os.path.join(self.staging, name))


def _further_files(folder: str) -> tuple[str, ...]:
    """Those of the command that wrote the folder. Its name stands near the top of ``run.json``."""
    try:
        with open(os.path.join(folder, RUN_FILE), encoding="utf-8", errors="replace") as file:
            command = re.search(r'"command": "(\w+)"', file.read(1000))
    except OSError:
        return ()
    return _FURTHER_FILES.get(command[1], ()) if command else ()


def replace_file(source: str, target: str) -> None:
    """On Windows a virus scanner or an indexer may hold a new file for a moment."""
    for pause in (0.05, 0.2, 1) if sys.platform == "win32" else ():
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(source, target)
