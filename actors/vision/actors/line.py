"""The actor that finds a path in each picture."""

from typing import Annotated, Literal

from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import Image
from clew.schemas.arena import Colour
from clew.schemas.line import LineSighting
from clew.schemas.overlay import Overlay

Stage = Literal[
    "grey",
    "levelled",
    "negative",
    "low-pass",
    "contrast",
    "geometric-mean",
    "threshold",
    "clean",
    "annotated",
    "all",
    "none",
]


class LineVision(Actor):
    """Finds a white, black or coloured path, solid or dashed, or a lane between two lines."""

    revision = 2

    line: Annotated[Colour, Field(description="the path's colour: a name, or red, green and blue")] = (
        225,
        225,
        225,
    )
    lane: Annotated[bool, Field(description="the path is the floor between two lines")] = False
    horizon: Annotated[float, Field(ge=0, le=0.75, description="share of the picture's top to ignore")] = 0.0
    contrast: Annotated[float, Field(ge=0.02, le=2, description="the least by which a path stands out")] = (
        0.15
    )
    mean_size: Annotated[Literal[3, 5, 7], Field(description="of the geometric mean's square")] = 3
    mean_passes: Annotated[int, Field(ge=0, le=5, description="geometric means in cascade")] = 2
    remember: Annotated[bool, Field(description="take nothing much wider than the first path for one")] = (
        False
    )
    stage: Annotated[Stage, Field(description="what `picture` shows")] = "annotated"

    sighting = Output(LineSighting)
    overlay = Output(Overlay)
    picture = Output(Image)

    def start(self) -> None:
        from clew.actors.vision.line import finder, memory, pictures

        self._finder, self._picture_of = finder.PathFinder, pictures.picture_of
        self._memory, self._found = memory.PathMemory(), 0

    def on_change(self, param: str) -> None:
        if param != "stage":
            self._memory = type(self._memory)()

    @on
    def frames(self, image: Image) -> None:
        find = self._finder(
            self.line, self.lane, self.horizon, self.contrast, self.mean_size, self.mean_passes
        )
        sighting, seen = self._memory.look(find, image.pixels) if self.remember else find(image.pixels)
        self.sighting.send(sighting)
        self.overlay.send(Overlay(lines=(sighting.points,) if len(sighting.points) > 1 else ()))
        if self.stage != "none":
            self.picture.send(Image(pixels=self._picture_of(self.stage, image.pixels, sighting, seen)))
        self._found += sighting.found
        self.report(frames_with_path=self._found)
