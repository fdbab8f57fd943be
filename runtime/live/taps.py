"""Copies of an actor's outputs for `clew echo` and the dashboard. They go by way of the supervisor."""

from clew.runtime import codec
from clew.runtime.events import Sent
from clew.runtime.live.pipe import Pipe


class Taps:
    """Every message of a `tapped` output is copied; the newest of any output can be peeked at."""

    def __init__(self, actor: str, pipe: Pipe) -> None:
        self.tapped: frozenset[str] = frozenset()
        self.newest: dict[str, Sent] = {}
        self._actor, self._pipe = actor, pipe

    def peek(self, port: str, after: int) -> None:
        if (sent := self.newest.get(port)) and sent.seq > after:
            self.copy(sent, "peeked")

    def copy(self, sent: Sent, op: str = "tapped") -> None:
        body = codec.inline(sent.body or b"", sent.blob)
        self._pipe.send(op, topic=f"{self._actor}.{sent.port}", seq=sent.seq, stamp=sent.stamp, body=body)
