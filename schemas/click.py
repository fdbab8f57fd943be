"""A place that a person pointed at on the dashboard."""

from pydantic import FiniteFloat

from clew.schemas.message import Message


class Click(Message):
    """On the top view, `x` and `y` are metres and `picture` is null.

    On a picture, they are its column and row, and `picture` is its topic.
    """

    x: FiniteFloat
    y: FiniteFloat
    picture: str | None = None
