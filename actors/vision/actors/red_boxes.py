"""The actor that finds red patches in each picture."""

from typing import Annotated

from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import Image
from clew.schemas.overlay import Box, Overlay
from clew.schemas.sensors import Blobs


class RedBoxes(Actor):
    """Finds the red patches in an ordinary camera's pictures, as an NXTCam does in its own."""

    redness: Annotated[float, Field(gt=1, le=10, description="red over the greater of green and blue")] = 1.6

    blobs = Output(Blobs)
    overlay = Output(Overlay)

    def start(self) -> None:
        from clew.actors.vision.red_boxes import red_boxes  # OpenCV is slow to load

        self._find = red_boxes

    @on(keep="latest")
    def frames(self, image: Image) -> None:
        blobs = self._find(image.pixels, self.redness)
        self.blobs.send(Blobs(blobs=blobs))
        self.overlay.send(Overlay(boxes=tuple(Box(**blob.model_dump(exclude={"colour"})) for blob in blobs)))
