"""The colour of what a person points at in a picture."""

import numpy as np
from numpy.typing import NDArray

from clew.schemas import InputError
from clew.schemas.click import Click
from clew.schemas.image import in_colour

Rgb = tuple[int, int, int]

WHITE, BLACK = (225, 225, 225), (25, 25, 25)
_PATCH = 200  # the patch that is sampled reaches the picture's longer side over this
_PALE = 0.25  # saturation below which paint has no colour of its own
_AS_PALE = 0.8  # of the floor's saturation, which is partly the lamp's
_DARK, _NOISE = 0.5, 35  # of the floor's brightness, and the chroma that so dark a pixel has by chance


class Pointer:
    """Keeps a pixel from the settings, or a click, for the next frame. `picture` is the actor's own topic."""

    def __init__(self, pixel: tuple[float, float] | None, picture: str) -> None:
        self._pixel, self._picture = pixel, picture
        self._click: Click | None = None
        self.shown: tuple[int, ...] | None = None
        """The shape of the actor's own picture, if that is the frame at some scale."""

    def click(self, click: Click) -> None:
        self._click = click

    def take(self, pixels: NDArray[np.uint8], topic: str) -> tuple[float, float] | None:
        """The column and row that were pointed at since the last frame, if any. This one came on `topic`."""
        (pixel, click), self._pixel, self._click = (self._pixel, self._click), None, None
        shape = {self._picture: self.shown, topic: pixels.shape}.get(click.picture or "") if click else None
        if click and shape and 0 <= click.x <= shape[1] and 0 <= click.y <= shape[0]:
            return click.x * pixels.shape[1] / shape[1], click.y * pixels.shape[0] / shape[0]
        return pixel


def colour_at(pixels: NDArray[np.uint8], x: float, y: float) -> Rgb:
    """Red, green and blue: the median round that column and row."""
    rows, columns = pixels.shape[:2]
    if not (-0.5 <= x <= columns and -0.5 <= y <= rows):
        raise InputError(f"the pixel ({x:g}, {y:g}) is outside a picture of {columns} × {rows}.")
    column, row, reach = min(round(x), columns - 1), min(round(y), rows - 1), max(rows, columns) // _PATCH
    patch = pixels[max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1]
    blue, green, red = np.median(in_colour(patch), axis=(0, 1)).round().astype(int).tolist()
    return red, green, blue


def paint_at(pixels: NDArray[np.uint8], x: float, y: float) -> Rgb:
    """Likewise, but plain white or black for paint that has only the lamp's colour."""
    colour, picture = colour_at(pixels, x, y), in_colour(pixels)
    near = picture[len(picture) // 3 :: 4, picture.shape[1] // 4 : picture.shape[1] * 3 // 4 + 1 : 4]
    floor = np.median(near, axis=(0, 1))[::-1]
    chroma, brightness = np.ptp(colour), np.mean(colour) / (floor.mean() + 1)
    is_lamps = np.subtract(colour, np.mean(colour)) @ (floor - floor.mean()) > 0
    pale = max(_PALE, _AS_PALE * np.ptp(floor) / (floor.max() + 1) if is_lamps else 0)
    if chroma <= pale * max(colour) or (brightness < _DARK and chroma < _NOISE):
        return WHITE if brightness > 1 else BLACK
    return colour
