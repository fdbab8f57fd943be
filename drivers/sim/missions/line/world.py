"""The floor and the camera of a simulated line follower."""

import dataclasses
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from clew.drivers.sim.arena.camera import ArenaCamera
from clew.drivers.sim.arena.world import ArenaWorld
from clew.drivers.sim.scene import Floor, Prism, Scene
from clew.runtime import Output
from clew.schemas import InputError
from clew.schemas.arena import Colour, Thing
from clew.schemas.course import Course

_EXPOSURES = {"normal": 1.0, "dim": 0.25, "bright": 1.25, "uneven": 0.75}
_UNEVEN = 0.6


class LineWorld(ArenaWorld):
    """A simulated robot on a painted path: that of a file, or a random one with an obstacle on it."""

    world: Course | None = None
    case: Annotated[int | None, Field(ge=1, description="the number of one of `cases`, in its place")] = None
    cases: tuple[Course, ...] = ()
    line: Annotated[Colour | None, Field(description="paints the path, whatever the file says")] = None
    lane: Annotated[bool, Field(description="paints two lines, if the file has one")] = False

    course = Output(Course, truth=True, latched=True)

    def check_params(self) -> None:
        super().check_params()
        if self.case and self.world:
            raise InputError("both `world` and `case` are set. Choose one.")
        if self.case and self.case > len(self.cases):
            raise InputError(f"there is no case {self.case}. Choose from 1 to {len(self.cases)}.")

    def invent(self) -> Course:
        if self.case:
            return self.cases[self.case - 1]
        legs = self.rng.uniform(0.6, 0.9, 4)
        legs[blocked := self.rng.integers(1, 3)] += 1.2
        headings = np.array([0, *self.rng.choice((-1, 1)) * self.rng.uniform(0.3, 0.9, 3) * (1, -1, 1)])
        steps = legs[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
        path = np.cumsum([(0, 0), *steps], axis=0).round(3)
        place = path[blocked] + 0.45 * steps[blocked] + self.rng.uniform(-0.04, 0.04, 2)
        post = Thing(at=place.tolist(), radius=self.rng.uniform(0.04, 0.1), height=0.2, colour=(130, 90, 55))
        return Course(path=path.tolist(), rounding=self.rng.uniform(0.3, 0.6), things=(post,))

    def start(self) -> None:
        course = self.world or self.invent()
        paint = {"colour": self.line or course.colour, "lane": course.lane or (0.25 if self.lane else 0.0)}
        self.world = course.model_copy(update=paint)
        self.course.send(self.world)
        super().start()


class LineCamera(ArenaCamera):
    """A simulated camera in one of four kinds of light. Its noise is the same in all."""

    light: Literal["normal", "dim", "bright", "uneven"] = "normal"

    def start(self) -> None:
        if self.light == "uneven":
            self.flaws = self.flaws.model_copy(update={"uneven_light": _UNEVEN})
        super().start()

    def scene(self) -> Scene:
        scene = super().scene()
        texture = (scene.floor.texture * _EXPOSURES[self.light]).clip(0, 255).astype(np.uint8)
        return Scene(tuple(map(self._lit, scene.prisms)), Floor(texture, scene.floor.texel))

    def movers(self, seconds: float) -> Sequence[Prism]:
        return [self._lit(prism) for prism in super().movers(seconds)]

    def _lit(self, prism: Prism) -> Prism:
        blue, green, red = (_EXPOSURES[self.light] * level for level in prism.top)
        return dataclasses.replace(prism, side=(blue, green, red), top=(blue, green, red))
