"""The driver that keeps a map of landmarks."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, on
from clew.schemas import InputError
from clew.schemas.beliefs import Landmarks


class LandmarkSaver(Driver):
    """Writes the last map of landmarks as CSV when the run ends. It replaces no file unless told to."""

    file: Annotated[Path | None, Field(description="nothing is saved without one")] = None
    overwrite: bool = False

    def check_params(self) -> None:
        if self.file is None:
            return
        if self.file.exists() and not self.file.is_file():
            raise InputError(f"{self.file} is not a plain file. Name one, such as map.csv.")
        if not (self.file.parent.is_dir() and os.access(self.file.parent, os.W_OK)):
            raise InputError(f"cannot write in the folder {self.file.parent}. Save the map elsewhere.")
        if self.file.exists() and not self.overwrite:
            raise InputError(f"{self.file} exists. Name another file, or add --set overwrite=true.")

    def start(self) -> None:
        self._map: Landmarks | None = None

    @on(keep="latest")
    def map(self, landmarks: Landmarks) -> None:
        self._map = landmarks

    def stop(self) -> None:
        if self.file is None or self._map is None:
            return
        path = self.file.resolve()
        draft = path.with_name(f"{path.stem}-{os.getpid()}{path.suffix}")
        try:  # a full disk must not cost the old map
            with draft.open("x", encoding="utf-8") as stream:
                stream.write(to_csv(self._map))
            if path.exists() and not self.overwrite:
                self.log.warning("%s appeared during the run, so the map is in %s.", path, draft.name)
                path = draft
            draft.replace(path)
        except OSError as error:
            raise InputError(f"cannot save the map to {self.file}: {error.strerror}.") from None
        self.report(saved=str(path))


def to_csv(landmarks: Landmarks) -> str:
    """In the order of the ids."""
    ids = range(len(landmarks.positions)) if landmarks.ids is None else landmarks.ids.tolist()
    lines = ["id,x,y,var_x,cov_xy,var_y"]
    for name, row in sorted((name, row) for row, name in enumerate(ids)):
        spread = ("",) * 3 if landmarks.covariances is None else landmarks.covariances[row].flat[[0, 1, 3]]
        lines.append(",".join(map(str, (name, *landmarks.positions[row], *spread))))
    return "\n".join(lines) + "\n"
