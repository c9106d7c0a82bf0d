"""Reading text as people save them, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import uuid
from pathlib import Path
from typing import Iterator

from course_agv.errors import InputError

LARGEST_TEXT = 250 * 10**6  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, largest: int = LARGEST_TEXT) -> str:
    """The file's text, with \\n line ends, from UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, and refused by name in a value.
    """
    try:
        with path.open("rb") as file:
            data = bytearray()
            while len(data) <= largest and (block := file.read(1 << 20)):
                data += block
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read: {getattr(error, 'strerror', None) or 'the name is not valid'}"
        ) from None
    if len(data) > largest:
        raise InputError(f"{path}: is larger than the limit of {largest // 10**6} MB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


@contextlib.contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's or key's name before any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder: {error.strerror}") from None


@contextlib.contextmanager
def locked(folder: Path, writing: bool = False) -> Iterator[None]:
    """Waits for other writers of the folder, and a writer for its readers too. Some systems have no such locks."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY | os.O_DIRECTORY))
            fcntl.flock(handle, fcntl.LOCK_EX if writing else fcntl.LOCK_SH)
        yield


@contextlib.contextmanager
def atomic(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """A scratch path with the same suffix, which becomes `path` if the block ends well."""
    make_folder(path.parent)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, path) if overwrite else _put_in_place(scratch, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def _put_in_place(scratch: Path, path: Path) -> None:
    """Making a link fails if the name is taken, at whatever moment. Some file systems have no links."""
    with contextlib.suppress(OSError):
        return os.link(scratch, path)
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already, and would be overwritten")
    return os.replace(scratch, path)


def write_text(path: Path, text: str, overwrite: bool = True) -> None:
    with atomic(path, overwrite) as scratch:
        scratch.write_bytes(text.encode("utf-8", errors="replace"))
