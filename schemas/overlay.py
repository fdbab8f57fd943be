"""What a vision actor found, in a form that the dashboard and `clew render` draw over the picture."""

from clew.schemas.message import Message

Pixel = tuple[float, float]


class Box(Message):
    """An upright rectangle, in pixels."""

    left: float
    top: float
    right: float
    bottom: float
    label: str = ""


class Overlay(Message):
    """Marks on the picture that has the same stamp, from the nearest `Image` topic upstream of the sender.

    A pixel is (column, row) with the centre of the top left one at (0, 0). A line runs through two or more.
    """

    points: tuple[Pixel, ...] = ()
    lines: tuple[tuple[Pixel, ...], ...] = ()
    boxes: tuple[Box, ...] = ()
