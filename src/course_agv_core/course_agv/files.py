"""Reading text and YAML as people save them, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import uuid
from pathlib import Path
from typing import Any, Iterator

import yaml

from course_agv.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text, with \\n line ends, from UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, and refused by name in a value.
    """
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text, since YAML 1.1 reads 010 as 8, 1:30 as 90 and 5e-2 as a word."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            name = str(key.value).strip().lower()
            if name in seen:
                raise yaml.MarkedYAMLError(problem=f"'{name}' is given twice", problem_mark=key.start_mark)
            seen.add(name)
        return {str(key).strip().lower(): value for key, value in super().construct_mapping(node, deep).items()}


def _parse(text: str, tab_width: int = 2) -> list[Any]:
    """YAML forbids tabs, but editors insert them. They stand for the narrowest indent that makes sense."""
    try:
        return [each for each in yaml.load_all(text.expandtabs(tab_width), _TextLoader) if each is not None]
    except yaml.YAMLError:
        if "\t" not in text or tab_width == 8:
            raise
        return _parse(text, 2 * tab_width)


def read_yaml(path: Path) -> dict[str, Any]:
    """The file's mapping, with lower-case keys and every scalar as text (see `values`)."""
    try:
        documents = _parse(read_text(path))
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{path}: {line}{error.problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{path}: is not a YAML text file") from None
    if len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} YAML documents, where one is expected")
    if documents and not isinstance(documents[0], dict):
        raise InputError(f"{path}: expected lines of the form 'key: value'")
    return documents[0] if documents else {}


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


def refuse_overwriting(out: Path, *inputs: Path | None) -> None:
    if any(file and os.path.realpath(file) == os.path.realpath(out) for file in inputs):
        raise InputError(f"{out}: is an input too, and would be overwritten")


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
