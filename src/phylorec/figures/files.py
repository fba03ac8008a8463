"""Where a picture or a report may be written."""

from __future__ import annotations

import os

from phylorec.results.exports.output import refuse_own_file, whole_bytes

REPORT = "report.html"


def refuse_results(path: str, results: str) -> None:
    """Of the files of a results folder, only the report may be replaced."""
    if os.path.basename(os.path.realpath(path)) != REPORT:
        refuse_own_file(path, results)


def write_whole(path: str, content: bytes, results: str | None) -> None:
    """``results`` is the folder that was read, whose files must not be replaced."""
    if results is not None:
        refuse_results(path, results)
    with whole_bytes(path) as write:
        write(content)
