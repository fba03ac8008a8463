"""Finds the input files and turns their bytes into text."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterable
from typing import NamedTuple

from phylorec.errors import InputError
from phylorec.limits import MAX_INPUT_BYTES

FilePath = str | os.PathLike[str]

STANDARD_INPUT = "-"


class Document(NamedTuple):
    """The text of one input, with "\\n" for every line ending."""

    path: str
    text: str
    sha256: str
    """Of the bytes as they are stored."""

    @property
    def name(self) -> str:
        return shown(self.path)


def shown(path: str) -> str:
    """A path as messages give it."""
    return "standard input" if path == STANDARD_INPUT else path.encode(errors="replace").decode()


def stem(path: str) -> str:
    return "stdin" if path == STANDARD_INPUT else os.path.splitext(os.path.basename(shown(path)))[0]


def list_files(sources: Iterable[FilePath]) -> list[str]:
    """Replace each folder by the files in it, sorted by name. Hidden files and subfolders are left out."""
    paths = []
    for source in [os.fspath(source) for source in sources]:
        if source != STANDARD_INPUT and not os.path.exists(source):
            raise InputError(f"{shown(source)}: there is no such file or folder")
        if source == STANDARD_INPUT or not os.path.isdir(source):
            paths.append(source)
            continue
        try:
            entries = [entry for entry in os.scandir(source) if not entry.name.startswith(".")]
        except OSError as error:
            raise InputError(f"{shown(source)}: cannot be read: {error.strerror}") from None
        found = sorted(entry.path for entry in entries if not entry.is_dir())
        if not found:
            raise InputError(f"{shown(source)}: the folder holds no files")
        paths += found
    return paths


def read_document(path: str) -> Document:
    content = _read_bytes(path)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{shown(path)}, line {line}: the file is not UTF-8 text") from None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Document(path, text, hashlib.sha256(content).hexdigest())


def _read_bytes(path: str) -> bytes:
    try:
        if path == STANDARD_INPUT:
            return sys.stdin.buffer.read()
        if os.path.getsize(path) > MAX_INPUT_BYTES:
            raise InputError(f"{shown(path)}: the file is larger than 2 GiB; split it")
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{shown(path)}: cannot be read: {error.strerror}") from None
