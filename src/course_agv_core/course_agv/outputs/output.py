"""Checking before the work that its files can be written, and putting them in place together afterwards."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from pathlib import Path
from typing import Iterator, Sequence

from course_agv.errors import InputError
from course_agv.files import locked, make_folder
from course_agv.outputs import ledger
from course_agv.outputs.ledger import ANY_CONTENT, Entry, Ledger, digest
from course_agv.processes import deferred_interrupt

_UNFINISHED = ".agv_unfinished"


class Output:
    """The files `names` in `folder`, as `command` writes them. Making one raises InputError if they may not be written.

    `leftovers` are further files that an earlier result may have had; they go when it is replaced.
    `also_replaces` names other commands whose files this one may replace.
    """

    def __init__(
        self,
        folder: Path,
        command: str,
        names: Sequence[str],
        leftovers: Sequence[str] = (),
        also_replaces: Sequence[str] = (),
    ) -> None:
        self.folder, self._command, self._commands = folder, command, {command, *also_replaces}
        self._names, self._leftovers = names, [name for name in leftovers if name not in names]
        # An earlier release's files are recognized by those beside them, which may be replaced first.
        self._recognized: dict[str, str | None] = {}
        if os.path.isdir(folder):
            with locked(folder):
                self._refuse_other_files(book := Ledger(folder))
                unlisted = (name for name in names if name not in book.entries and os.path.isfile(folder / name))
                self._recognized = {name: digest(folder / name) for name in unlisted}
        _check_writable(folder)

    @contextlib.contextmanager
    def saving(self, subject: str = "") -> Iterator[Path]:
        """A scratch folder for the files. If the block ends well, they replace the earlier result.

        The earlier result's leftovers stay if it has the same `subject`.
        """
        make_folder(self.folder)
        scratch = self.folder / _UNFINISHED
        with locked(self.folder, writing=True):
            try:
                shutil.rmtree(scratch, ignore_errors=True)  # of a process that was killed
                scratch.mkdir()
                yield scratch
                self._put_in_place(scratch, subject)
            except InputError as error:
                raise InputError(str(error).replace(f"{_UNFINISHED}{os.sep}", "")) from None
            except OSError as error:
                raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None
            finally:
                shutil.rmtree(scratch, ignore_errors=True)

    def claim(self) -> None:
        """For files that are written where they stand, such as a log."""
        with self.saving() as scratch:
            for name in self._names:
                (scratch / name).touch()

    def _put_in_place(self, scratch: Path, subject: str) -> None:
        """All old files go before any new one comes, so that a crash cannot leave a mixture."""
        book = Ledger(self.folder)
        try:
            self._refuse_other_files(book)
        except InputError as error:  # it has appeared during the work, which must not be lost either
            kept = Path(tempfile.mkdtemp(prefix="unsaved_", dir=self.folder))
            scratch.replace(kept)
            raise InputError(f"{error}. The new result is in {kept}") from None
        stale = [name for name in self._leftovers if self._is_ours(book, name) and not _is_about(book, name, subject)]
        new = [name for name in self._names if (scratch / name).exists()]
        for name in (*self._names, *stale):
            book.entries.pop(name, None)
        for name in new:
            content = digest(scratch / name) if (scratch / name).stat().st_size else ANY_CONTENT
            book.entries[name] = Entry(self._command, str(content), subject)
        book.save(scratch)
        with deferred_interrupt():
            for name in (*reversed(self._names), *stale):
                (self.folder / name).unlink(missing_ok=True)
            for name in (ledger.NAME, *new):
                (scratch / name).replace(self.folder / name)

    def _refuse_other_files(self, book: Ledger) -> None:
        for name in self._names:
            file = self.folder / name
            is_empty = os.path.isfile(file) and os.path.getsize(file) == 0  # as from mktemp
            if os.path.lexists(file) and not is_empty and not self._is_ours(book, name):
                writers = book.writers(name)
                if self._commands.intersection(writers):
                    cause = "has been changed since it was written"
                else:
                    cause = f"is from `agv {writers[0]}`" if writers else f"is not from `agv {self._command}`"
                raise InputError(
                    f"{file}: exists already and {cause}, so it is not overwritten; move it, or choose another name"
                )

    def _is_ours(self, book: Ledger, name: str) -> bool:
        if name in self._recognized and self._recognized[name] == digest(self.folder / name):
            return True
        return bool(self._commands.intersection(book.writers(name))) and not book.is_changed(name)


class OutputFile:
    """As `Output`, for a single file."""

    def __init__(self, path: Path, command: str) -> None:
        if path.name in ("", "..", ledger.NAME, _UNFINISHED):
            raise InputError(f"{path}: is not a valid file name")
        self._name, self._output = path.name, Output(path.parent, command, [path.name])

    @contextlib.contextmanager
    def saving(self) -> Iterator[Path]:
        with self._output.saving() as scratch:
            yield scratch / self._name


def _is_about(book: Ledger, name: str, subject: str) -> bool:
    return bool(subject) and name in book.entries and book.entries[name].subject == subject


def _check_writable(folder: Path) -> None:
    """By writing a byte in the folder, or in the nearest one above it that exists."""
    existing = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    try:
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
