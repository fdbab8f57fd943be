"""How far a join has come. What is in its draft for good is deleted from the parts."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from clew.runtime.platform.folders import sync_folder
from clew.runtime.recording.parts import Place, Segment
from clew.schemas import InputError

DRAFT = "joining.tmp"
_PROGRESS = "progress.tmp"


class Progress(NamedTuple):
    """The first `size` bytes of the draft hold each actor's events up to the one at its place."""

    size: int
    places: dict[str, Place]

    @classmethod
    def read(cls, folder: Path) -> "Progress":
        path = folder / _PROGRESS
        try:
            size, places = json.loads(path.read_bytes())
            progress = cls(
                int(size), {actor: (Segment(*one), int(number)) for actor, (one, number) in places.items()}
            )
            if (folder / DRAFT).stat().st_size < progress.size:
                raise ValueError
        except (OSError, ValueError, TypeError, AttributeError):
            if not path.exists():
                return cls(0, {})
            raise InputError(
                f"damaged: it does not fit {DRAFT}, the draft of a join beside it.", path
            ) from None
        return progress

    def write(self, folder: Path) -> None:
        draft = folder / f"next-{_PROGRESS}"
        with draft.open("w", encoding="utf-8") as stream:
            json.dump(self, stream)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(folder / _PROGRESS)
        sync_folder(folder)
