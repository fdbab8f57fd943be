"""The one error that means "the user gave us something we cannot use"."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike

from clew.schemas.secrets import hide_passwords


class InputError(ValueError):
    """Bad input. The command line prints it as one plain message and exits with status 2."""

    def __init__(
        self, problem: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(problem, file, line)
        self.problem = problem
        self.file = file
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return hide_passwords(self.problem)
        place = f"{self.file}:{self.line}" if self.line else str(self.file)
        return hide_passwords(f"{place}: {self.problem}")


def suggest(word: object, known: Iterable[str]) -> str:
    """The likely fix for an unknown name, as a sentence to end an error with."""
    names = sorted(known)
    if close := get_close_matches(str(word), names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none."
