"""Tells a robot where its landmarks are."""

from typing import Annotated

import numpy as np
from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import File, InputError, Landmarks
from clew.schemas.formats.table import read_table

_FARTHEST = 1e8


def read_landmarks(file: File) -> Landmarks:
    """Rows of id, x and y. Further columns, such as `landmark-saver` writes, are passed over."""
    table, seen = read_table(file, ("id", "x", "y")), set()
    if not table.lines:
        raise InputError("holds no landmarks. Give a row of id, x and y for each.", file.name)
    for line, (name, x, y) in zip(table.lines, table.values.tolist(), strict=True):
        if not (name.is_integer() and name >= 0):
            raise InputError(f"an id is a whole number from 0 up, not {name:g}.", file.name, line)
        if name in seen:
            raise InputError(f"the id {name:g} comes twice. Give each landmark its own.", file.name, line)
        if max(abs(x), abs(y)) > _FARTHEST:
            raise InputError(f"x and y are metres, of at most {_FARTHEST:g}.", file.name, line)
        seen.add(name)
    return Landmarks(positions=table.values[:, 1:].copy(), ids=table.values[:, 0].astype(np.int64))


class LandmarkFile(Actor):
    """Sends the map of landmarks in a table of id, x and y; with no file, the map that it is given."""

    file: Annotated[File | None, Field(description="CSV, in metres")] = None

    landmarks = Output(Landmarks, latched=True)

    def check_params(self) -> None:
        if self.file:
            read_landmarks(self.file)

    def start(self) -> None:
        if self.file:
            self.landmarks.send(read_landmarks(self.file))

    @on(optional=True, keep="latest")
    def otherwise(self, landmarks: Landmarks) -> None:
        if not self.file:
            self.landmarks.send(landmarks)
