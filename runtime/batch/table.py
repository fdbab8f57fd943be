"""A sweep's CSV file. It is also the only record of progress, so it is usable at every moment."""

import codecs
import contextlib
import csv
import fcntl
import io
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from clew.runtime.export.cells import cell
from clew.runtime.output import check_free, staged
from clew.schemas import InputError

Row = dict[str, str]

LAST_COLUMNS = ("seconds", "wall_seconds", "digest", "error", "id")
ID_LENGTH = 16


class Table:
    """Holds a lock on the file until it is closed. Columns of results go between the first and the last."""

    def __init__(self, path: Path, keys: Sequence[str], overwrite: bool) -> None:
        self.path = path
        self.rows: list[Row] = []
        self.first_columns = ["run", *keys, "status"]
        self.result_columns: list[str] = []
        check_free(path, overwrite=True)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = _locked(path)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}.") from None
        try:
            if not overwrite:
                self._read()
        except InputError:
            self.close()
            raise

    def foreign(self, why: str) -> InputError:
        return InputError(f"{self.path} already exists, and {why}. Choose another name, or add --overwrite.")

    def add(self, row: Row) -> None:
        self.rows.append(row)
        if new := row.keys() - set(self._columns()):
            self.result_columns = sorted([*self.result_columns, *new])
            self.rewrite()
            return
        try:
            self._file.write(_lines([self._cells(row)]))
            self._file.flush()
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}.") from None

    def rewrite(self) -> None:
        """Replace the file in one step, with its rows in order."""
        self.rows.sort(key=lambda row: int(row["run"]))
        with staged(self.path.resolve(), overwrite=True) as draft:
            file = _locked(draft)
            file.write(_lines([map(cell, self._columns()), *map(self._cells, self.rows)]))
            file.flush()
            os.fsync(file.fileno())
        self.close()
        self._file = file

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _columns(self) -> list[str]:
        return [*self.first_columns, *self.result_columns, *LAST_COLUMNS]

    def _cells(self, row: Row) -> list[str]:
        return [row.get(column, "") for column in self._columns()]

    def _read(self) -> None:
        self._file.seek(0)
        csv.field_size_limit(sys.maxsize)
        try:  # a kill may have cut the last letter, so it is not an error if that is incomplete
            text = codecs.utf_8_decode(self._file.read(), "strict", False)[0].removeprefix("\ufeff")
            lines = [line for line in csv.reader(io.StringIO(text, newline="")) if "".join(line).strip()]
        except (UnicodeDecodeError, csv.Error):
            raise self.foreign("is not CSV in UTF-8, as a sweep's table is") from None
        if not text.strip():
            return
        header = [name.removeprefix("'") for name in lines[0]] if lines else []
        self.result_columns = header[len(self.first_columns) : -len(LAST_COLUMNS)]
        if header != self._columns():
            raise self.foreign(
                f"does not begin as this sweep's table does: {','.join(self.first_columns)},..."
            )
        if len(lines) > 1 and (len(lines[-1]) < len(header) or len(lines[-1][-1]) < ID_LENGTH):
            lines.pop()  # it was being written when the sweep was killed
        if any(len(line) != len(header) for line in lines):
            raise self.foreign("some of its rows do not fit its columns")
        self.rows = [dict(zip(header, line, strict=True)) for line in lines[1:]]


def _locked(path: Path) -> BinaryIO:
    file = path.open("a+b")
    with contextlib.suppress(BlockingIOError):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(file.fileno()), path.stat()):  # else its owner has just replaced it
            return file
    file.close()
    raise InputError(f"another sweep is writing {path}. Wait for it, or choose another name.")


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")
