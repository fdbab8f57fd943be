"""What a client asks of a launcher, and what it hears besides copies of messages."""

from typing import Any

from clew.runtime.live.notes import News, Note


class Request(Note):
    """One with a `number` gets an `Answer` that has the same."""

    number: int | None = None


class GetHeader(Request):
    pass


class GetStatus(Request):
    pass


class StopRun(Request):
    pass


class Follow(Request):
    pass


class TapTopic(Request):
    topic: str


class PeekTopic(Request):
    topic: str
    after: int


class TellDriver(Request):
    actor: str
    fields: dict[str, Any]


class Set(Request):
    settings: list[tuple[str, Any, str]]


class Answer(News):
    number: int
    value: Any = None
    error: str | None = None


class Log(News):
    now: float
    actor: str
    level: int
    text: str


class RunEnded(News):
    text: str
    result: dict[str, Any] = {}
