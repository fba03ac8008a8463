"""Reads one file and turns its bytes into text, however it is compressed and encoded."""

from __future__ import annotations

import codecs
import hashlib
import io
import os
import re
import sys
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

from phylorec import limits
from phylorec.errors import InputError, LimitError, OptionError

FilePath = str | os.PathLike[str]

STANDARD_INPUT = "-"

_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = (
    (b"PK\3\4", "a zip archive or an Office file; unpack it, or save it as text"),
    (b"\xd0\xcf\x11\xe0", "an Office file; save it as text"),
    (b"{\\rtf", "rich text; save it as plain text"),
    (b"%PDF-", "a PDF file"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip, bzip2 or xz"),
)


class Document(NamedTuple):
    """The text of one input, with "\\n" for every line ending."""

    path: str
    text: str
    sha256: str
    """Of the bytes as they are stored."""
    notes: tuple[str, ...] = ()
    """What had to be assumed in order to read it."""

    @property
    def name(self) -> str:
        return shown(self.path)


def shown(path: str) -> str:
    """A path as messages give it."""
    return "standard input" if path == STANDARD_INPUT else path.encode(errors="replace").decode()


def plain_name(path: str) -> str:
    """A file's name without its folder and without the ending that compression added."""
    name = os.path.basename(shown(path))
    root, extension = os.path.splitext(name)
    return root if extension.lower() in (".gz", ".bz2", ".xz") else name


def stem(path: str) -> str:
    if path == STANDARD_INPUT:
        return "stdin"
    name = plain_name(path)
    # RAxML 8 puts the kind of file first, and the name of the run after the dot.
    return (name.startswith("RAxML_") and name.partition(".")[2]) or os.path.splitext(name)[0]


def same_file(first: str, second: str) -> bool:
    try:
        return first == second or os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def require_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            b"(a,b);\n ".decode(encoding, "ignore")
    except (LookupError, TypeError, ValueError):
        raise OptionError(f"--encoding must name a text encoding, such as cp1251, not {encoding!r}") from None


def read_document(path: str, encoding: str | None = None) -> Document:
    """``encoding`` is for a file that is not Unicode; without it such a file is read as Windows-1252."""
    stored = _read_bytes(path)
    text, notes = _decoded(_unpacked(stored, shown(path)), shown(path), encoding)
    return Document(path, with_plain_lines(text), hashlib.sha256(stored).hexdigest(), notes)


def read_start(path: str, size: int) -> str:
    """About the first ``size`` bytes as text, to tell what kind of file this is. Empty if it cannot be read."""
    try:
        with open(path, "rb") as file:
            opener = _decompressor(file.peek(10))
            content = (opener(file) if opener else file).read(size)
    except Exception:
        # Each decompressor has errors of its own, and reading the whole file will report them.
        return ""
    return with_plain_lines(content.decode(_unicode_encoding(content) or "utf-8", "replace"))


def with_plain_lines(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined with cat keep their byte-order marks. DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _read_bytes(path: str) -> bytes:
    most = limits.MAX_INPUT_BYTES
    try:
        if path == STANDARD_INPUT:
            content = _at_most(sys.stdin.buffer.read, most)
        else:
            with open(path, "rb") as file:
                content = None if os.fstat(file.fileno()).st_size > most else _at_most(file.read, most)
    except FileNotFoundError:
        raise InputError(f"{shown(path)}: there is no such file or folder") from None
    except OSError as error:
        raise InputError(f"{shown(path)}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{shown(path)!r} is not the name of a file") from None
    if content is None:
        raise LimitError(f"{shown(path)}: the file is larger than {most:,} bytes; split it")
    return content


def _at_most(read: Callable[[int], bytes], most: int) -> bytes | None:
    content = io.BytesIO()
    while block := read(_BLOCK):
        if content.tell() + len(block) > most:
            return None
        content.write(block)
    return content.getvalue()


def _decompressor(start: bytes) -> Callable[[BinaryIO], io.BufferedIOBase] | None:
    if start.startswith(b"\x1f\x8b"):
        import gzip

        return lambda file: gzip.GzipFile(fileobj=file)
    if start.startswith(b"BZh") and start[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        return bz2.BZ2File
    if start.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.LZMAFile
    return None


def _unpacked(stored: bytes, name: str) -> bytes:
    opener = _decompressor(stored[:10])
    if opener is None:
        return stored
    most = min(limits.MAX_INPUT_BYTES, max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * len(stored)))
    try:
        content = _at_most(opener(io.BytesIO(stored)).read, min(most, limits.FREE_EXPANSION_BYTES))
        # A large file is measured before it is kept, so that refusing it takes little memory.
        if content is None and most > limits.FREE_EXPANSION_BYTES and opener(io.BytesIO(stored)).seek(most + 1) <= most:
            content = opener(io.BytesIO(stored)).read()
    except MemoryError:
        raise LimitError(f"{name}: there is not enough memory to decompress the file") from None
    except Exception as error:
        raise InputError(f"{name}: the compressed file is damaged or cut short ({error})") from None
    if content is None:
        raise LimitError(f"{name}: the file decompresses to more than {most:,} bytes; unpack and split it")
    return content


def _unicode_encoding(content: bytes) -> str | None:
    """What a byte-order mark says, or the zero in every other byte of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(content: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    for start, kind in _NOT_TEXT:
        if content.startswith(start):
            raise InputError(f"{name}: this is {kind}")
    if content[257:262] == b"ustar" and 0 in content[:257]:
        raise InputError(f"{name}: this is a tar archive; unpack it, and give the folder")
    marked = _unicode_encoding(content)
    if not marked and 0 in content[:4096]:
        raise InputError(f"{name}: this is not a text file")
    try:
        return content.decode(marked or "utf-8"), ()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if marked:
            raise InputError(f"{name}, line {line}: the file starts as {marked.upper()}, but is damaged here") from None
    declared = re.match(rb"""<\?xml[^>]{0,99}encoding=["']([\w-]+)""", content)
    encoding = encoding or (declared[1].decode() if declared else None)
    problem = f"{name}, line {line}: the file is not UTF-8"
    try:
        text = content.decode(encoding or "cp1252")
        text.encode()
    except (LookupError, ValueError):
        tried = f"nor {encoding or 'Windows-1252'}"
        raise InputError(f"{problem}, {tried}; give its encoding with --encoding") from None
    return text, () if encoding else (f"{problem}, and is read as Windows-1252; --encoding names another",)
