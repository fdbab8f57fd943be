"""What an NXTCam does on its own chip, for an ordinary camera: boxes round the red patches of a picture."""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas.sensors import Blob

_MOST = 8
_DIMMEST = 40


def red_boxes(pixels: NDArray[np.uint8], redness: float) -> tuple[Blob, ...]:
    """Largest first. A pixel is red if its red is `redness` times both its green and its blue."""
    if pixels.ndim < 3 or pixels.shape[2] < 3:
        return ()
    blue, green, red = cv2.split(pixels)[:3]
    rival = cv2.convertScaleAbs(cv2.max(blue, green), alpha=redness)
    mask = ((red > rival) & (red > _DIMMEST)).view(np.uint8)
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxes = sorted(map(cv2.boundingRect, outlines), key=lambda box: -box[2] * box[3])
    return tuple(
        Blob(colour=0, left=left, top=top, right=left + width - 1, bottom=top + height - 1)
        for left, top, width, height in boxes[:_MOST]
    )
