"""The actor that learns a camera from the markers that it passes."""

from clew.runtime import Actor, Output, on
from clew.schemas import Robot, WheelCounts
from clew.schemas.calibration import Learned
from clew.schemas.markers import Markers


class MarkerLearner(Actor):
    """Learns the camera's mount, lens and hidden delay from markers and the wheels, as the robot drives."""

    robot: Robot = Robot()

    learned = Output(Learned, latched=True)

    def start(self) -> None:
        from clew.actors.calibration.online.marker_model import MarkerModel  # OpenCV is slow to load

        self._model = MarkerModel(self.robot)
        self.learned.send(self._model.estimator.learned())

    @on
    def counts(self, counts: WheelCounts) -> None:
        self._model.add_counts(self.stamp, counts)

    @on
    def markers(self, markers: Markers) -> None:
        if self._model.add_markers(self.stamp, markers):
            self.learned.send(self._model.estimator.learned())
