"""The one place where users' files become bytes and text."""

import codecs
import os
import unicodedata
from os import PathLike
from pathlib import Path
from typing import Self

from pydantic import Field

from clew.schemas.errors import InputError, suggest
from clew.schemas.formats.kinds import kind_of, mistaken
from clew.schemas.message import Message

MAX_FILE_BYTES = 16 * 2**20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class File(Message):
    """A small file, whole.

    As the type of an actor's parameter it is read before launch and travels with the graph, so the
    actor has it on any host and in any replay.
    """

    name: str
    data: bytes = Field(repr=False)

    @classmethod
    def read(cls, path: str | PathLike[str], most_bytes: int = MAX_FILE_BYTES) -> Self:
        path = Path(path)
        try:
            with path.open("rb") as stream:
                is_huge = os.fstat(stream.fileno()).st_size > most_bytes
                data = b"" if is_huge else stream.read(most_bytes + 1)  # a pipe has no size
        except FileNotFoundError:
            raise InputError(f"no such file: {path}. {_nearby(path)}".strip()) from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if is_huge or len(data) > most_bytes:
            raise InputError(f"larger than the limit of {most_bytes >> 20} MB", path)
        return cls(name=str(path), data=data)

    def text(self) -> str:
        """The content as editors save it: Unicode with or without a mark, or Windows-1252; any line ends."""
        try:
            text = self.data.decode(_encoding(self.data))
        except UnicodeDecodeError:
            text = "\0"
        if "\0" in text:
            kind = kind_of(self.data, may_be_text=False)
            problem = (
                mistaken(kind, "a text file") if kind else "not a text file. If it is one, save it as UTF-8."
            )
            raise InputError(problem, self.name)
        return text.replace("\r\n", "\n").replace("\r", "\n")


def in_any_case(path: Path) -> Path:
    """The file that macOS would find under this name, whatever its letter case and coding of accents."""
    if os.path.lexists(path) or not os.path.isdir(path.parent):  # noqa: PTH112 - never raises
        return path
    alike = sorted(other for other in path.parent.glob("*") if _folded(other.name) == _folded(path.name))
    if len(alike) > 1:
        raise InputError(
            f"both {alike[0].name} and {alike[1].name} could be {path.name}. Keep one.", path.parent
        )
    return alike[0] if alike else path


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _nearby(path: Path) -> str:
    hint = suggest(path.name, (other.name for other in path.parent.glob("*")))
    return hint if hint.startswith("Did") else ""
