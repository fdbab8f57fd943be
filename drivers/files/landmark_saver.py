"""The driver that keeps a map of landmarks."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, on
from clew.runtime.platform.output_files import check_savable, save_file
from clew.schemas.beliefs import Landmarks


class LandmarkSaver(Driver):
    """Writes the last map of landmarks as CSV when the run ends. It replaces no file unless told to."""

    file: Annotated[Path | None, Field(description="nothing is saved without one")] = None
    overwrite: bool = False

    def check_params(self) -> None:
        if self.file:
            check_savable(self.file, self.overwrite)

    def start(self) -> None:
        self._map: Landmarks | None = None

    @on(keep="latest")
    def map(self, landmarks: Landmarks) -> None:
        self._map = landmarks

    def stop(self) -> None:
        if self.file is None or self._map is None:
            return
        path = save_file(self.file, to_csv(self._map), self.overwrite)
        if path != self.file:
            self.log.warning("%s appeared during the run, so the map is in %s.", self.file, path.name)
        self.report(saved=str(path))


def to_csv(landmarks: Landmarks) -> str:
    """In the order of the ids."""
    ids = range(len(landmarks.positions)) if landmarks.ids is None else landmarks.ids.tolist()
    lines = ["id,x,y,var_x,cov_xy,var_y"]
    for name, row in sorted((name, row) for row, name in enumerate(ids)):
        spread = ("",) * 3 if landmarks.covariances is None else landmarks.covariances[row].flat[[0, 1, 3]]
        lines.append(",".join(map(str, (name, *landmarks.positions[row], *spread))))
    return "\n".join(lines) + "\n"
