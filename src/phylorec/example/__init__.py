"""A small invented data set: a dated tree of eight species, and gene families that evolved along it."""

from __future__ import annotations

import os
from importlib import resources

from phylorec.errors import ResultsError


def write_example(folder: str, *, force: bool) -> list[str]:
    """Copy the data files into a folder, and return their names."""
    files = [file for file in resources.files(__name__).iterdir() if file.name.endswith((".nwk", ".tsv"))]
    try:
        if os.path.isdir(folder) and os.listdir(folder) and not force:
            raise ResultsError(f"{folder}: the folder is not empty; --force replaces the example's files in it")
        os.makedirs(folder, exist_ok=True)
        for file in files:
            with open(os.path.join(folder, file.name), "wb") as copy:
                copy.write(file.read_bytes())
    except OSError as error:
        raise ResultsError(f"{error.filename or folder}: cannot be written: {error.strerror}") from None
    return sorted(file.name for file in files)
