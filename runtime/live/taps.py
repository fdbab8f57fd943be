"""Copies of an actor's outputs for `clew echo` and the dashboard. They go by way of the supervisor."""

from clew.runtime.live import news
from clew.runtime.live.notes import Order
from clew.runtime.live.pipe import Pipe
from clew.runtime.messages import codec
from clew.runtime.scheduling.events import Sent


class Taps:
    """Every message of a `tapped` output is copied; the newest of any output can be peeked at."""

    def __init__(self, actor: str, pipe: Pipe[Order]) -> None:
        self.tapped: frozenset[str] = frozenset()
        self._newest: dict[str, Sent] = {}
        self._actor, self._pipe = actor, pipe

    def note(self, outputs: list[Sent]) -> None:
        for sent in outputs:
            self._newest[sent.port] = sent
            if sent.port in self.tapped:
                self._copy(sent)

    def peek(self, port: str, after: int) -> None:
        if (sent := self._newest.get(port)) and sent.seq > after:
            self._copy(sent, news.Peeked)

    def _copy(self, sent: Sent, kind: type[news.Copy] = news.Tapped) -> None:
        body = codec.inline(sent.body or b"", sent.blob)
        self._pipe.send(kind(topic=f"{self._actor}.{sent.port}", seq=sent.seq, stamp=sent.stamp, body=body))
