"""The actors that turn the raw samples of the book's two sensors into ranges and warnings."""

from collections import defaultdict
from typing import Annotated

from pydantic import Field, FiniteFloat

from clew.actors.estimation.sensors import detection, ranging
from clew.runtime import Actor, Output, every, on
from clew.schemas.raw_sensors import FULL_SCALE, BurstSweep, Echoes, LightSamples, Proximity
from clew.schemas.sensors import Ranges


class BurstRanger(Actor):
    """Has an infrared device sweep its bursts, and turns the number that it heard into a distance."""

    enhanced: Annotated[bool, Field(description="use the second emitter, which shrinks the dead zone")] = True
    weight: Annotated[float, Field(gt=0, le=1, description="of the newest sweep in the average")] = 0.6
    calibration: Annotated[
        tuple[tuple[FiniteFloat, FiniteFloat], ...] | None,
        Field(min_length=2, description="pairs of volts and metres; by default the simulated device's"),
    ] = None

    sweep = Output(BurstSweep)
    ranges = Output(Ranges)

    def start(self) -> None:
        self._volts: float | None = None
        self.program()

    def on_change(self, param: str) -> None:
        self.program()

    @every(2.0)
    def program(self) -> None:
        """Again and again, for a device that was restarted."""
        self.sweep.send(ranging.sweep(self.enhanced))

    @on
    def echoes(self, echoes: Echoes) -> None:
        volts = self._volts = ranging.averaged(self._volts, echoes.heard, self.weight)
        calibration = self.calibration or (ranging.ENHANCED if self.enhanced else ranging.PLAIN)
        duty = round(FULL_SCALE * volts / ranging.SUPPLY)
        self.ranges.send(Ranges(distances=(ranging.distance(volts, calibration),), raw=(duty,)))


class ProximityDetector(Actor):
    """Says for each optical detector whether something is near, whatever the ambient light."""

    threshold: Annotated[float, Field(gt=0, lt=1, description="the echo that trips it, of full scale")] = 0.05
    hold: Annotated[int, Field(ge=1, le=100, description="cycles in a row that it takes to change")] = 3
    gamma: Annotated[float, Field(ge=0.3, le=1.5, description="the photoresistor's exponent")] = 0.85

    proximity = Output(Proximity)

    def start(self) -> None:
        self._holds: defaultdict[int, detection.Hold] = defaultdict(detection.Hold)
        self._dazzled = detection.Hold()
        self._warned = False

    @on
    def samples(self, samples: LightSamples) -> None:
        echoes = [detection.echo(*pair, self.gamma) for pair in zip(samples.lit, samples.dark, strict=True)]
        near = (
            self._holds[index].update(echo > self.threshold, self.hold) for index, echo in enumerate(echoes)
        )
        self.proximity.send(Proximity(near=tuple(near), echoes=tuple(echoes)))
        headroom = min(
            (detection.echo([FULL_SCALE] * 3, dark, self.gamma) for dark in samples.dark), default=1
        )
        if self._dazzled.update(headroom <= self.threshold, self.hold) and not self._warned:
            self._warned = True
            self.log.warning("A proximity detector is dazzled, and cannot trip. Shade it.")
