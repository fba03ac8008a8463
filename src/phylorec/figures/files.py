"""Writes a picture or a report so that one that is not complete never stands under its name."""

from __future__ import annotations

import contextlib
import os
import sys

from phylorec.errors import ResultsError
from phylorec.readers.files import shown
from phylorec.results.exports.output import _writing, is_standard_output, refuse_own_file

REPORT = "report.html"


def refuse_results(path: str, results: str) -> None:
    """Of the files of a results folder, only the report may be replaced."""
    if os.path.basename(os.path.realpath(path)) != REPORT:
        refuse_own_file(path, results)


def write_whole(path: str, content: bytes, results: str | None) -> None:
    """``results`` is the folder that was read, whose files must not be replaced."""
    if results is not None:
        refuse_results(path, results)
    with _writing(path):
        if is_standard_output(path):
            if not hasattr(sys.stdout, "buffer"):
                raise ResultsError("standard output takes only text here; name a file")
            sys.stdout.flush()
            sys.stdout.buffer.write(content)
        elif os.path.isdir(path) or not os.path.basename(path):
            raise ResultsError(f"{shown(path)}: this is a folder; -o names the file to write")
        else:
            _replace(os.path.realpath(path), content)


def _replace(target: str, content: bytes) -> None:
    if os.path.exists(target) and not os.path.isfile(target):
        # A pipe or a device must stay what it is.
        with open(target, "wb") as file:
            file.write(content)
        return
    os.makedirs(os.path.dirname(target), exist_ok=True)
    partial = os.path.join(os.path.dirname(target), f".phylorec-{os.urandom(6).hex()}.unfinished")
    try:
        with open(partial, "xb") as file:
            file.write(content)
        os.replace(partial, target)
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)
