"""The vision actors. They import compiled algorithms in `start`, since numba and OpenCV are slow to load."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from clew.actors.missions.micromouse.corridor.corridor_paper import CorridorPaper
from clew.runtime import Actor, Output, on
from clew.schemas import CorridorFix, Image, InputError, MazeScale, Robot, Transitions


class TransitionExtractor(Actor):
    """Reduces each picture to three bytes on each of 120 lines."""

    transitions = Output(Transitions)
    _uses_numba = True

    def start(self) -> None:
        from clew.actors.missions.micromouse.corridor.transitions import extract_transitions

        self._extract = extract_transitions
        self._extract(np.zeros((1, 1), np.uint8))  # compiles it before the clock starts

    @on
    def frames(self, image: Image) -> None:
        self.transitions.send(self._extract(image.pixels))


class CorridorVision(Actor):
    """Finds heading, lateral offset, distance to the cell edge and the walls ahead from transitions."""

    robot: Robot = Robot()
    scale: MazeScale = MazeScale()
    method: Literal["fit", "paper"] = "fit"
    fix = Output(CorridorFix)
    _uses_numba = True

    def check_params(self) -> None:
        camera = self.robot.camera
        if camera.height <= self.scale.wall_height:
            raise InputError(
                f"a camera {camera.height} m high cannot see over walls of {self.scale.wall_height} m. "
                "Mount it higher, or correct its height."
            )
        bottom = np.array([[(camera.columns - 1) / 2, camera.rows - 1.0]])
        if not np.hypot(*camera.to_floor(bottom)[0]) < 3 * self.scale.cell:
            raise InputError(
                f"a camera {camera.height} m high with a pitch of {camera.pitch_deg}° does not see "
                "the floor within three cells. Give metres, and degrees below the horizontal."
            )

    def start(self) -> None:
        self._locate: Callable[[Transitions], CorridorFix]
        if self.method == "paper":
            self._locate = CorridorPaper(self.robot.camera, self.scale)
        else:
            from clew.actors.missions.micromouse.corridor.corridor_fit import CorridorFit

            self._locate = fit = CorridorFit(self.robot.camera, self.scale)
            fit.warm_up()

    @on
    def transitions(self, transitions: Transitions) -> None:
        self.fix.send(self._locate(transitions))
