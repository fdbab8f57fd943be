"""A running graph as the dashboard's source. No browser's pace affects what is asked of the robot."""

import asyncio
import contextlib
import math
from collections import deque
from collections.abc import Callable, Collection
from time import monotonic
from typing import Any

from clew.runtime.graph import settings
from clew.runtime.live.client import Client, RunEndedError
from clew.runtime.live.news import Copy
from clew.runtime.live.requests import Log, RunEnded
from clew.runtime.recording.seek import Sample
from clew.runtime.view.history import SMALL_BYTES, History
from clew.runtime.view.scene import Scene
from clew.runtime.view.source import LOGS_SHOWN, Source
from clew.schemas import InputError

_ROUND_SECONDS = 1 / 15
_STATUS_SECONDS = 0.25
_INTEREST_SECONDS = 1.0  # after a browser last asked
_PEEK_PATIENCE = 0.5  # a peek that finds nothing new has no answer


class Feed(Source):
    """Poses are tapped from the start, for their trails. All else is fetched only while someone looks."""

    is_live = True

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._client, self._teller = Client(pid), Client(pid)
        self.header = _patiently(self._client.header)
        self.messages = self.history = History(self.header.graph, is_live=True)
        self._logs: deque[Log] = deque(maxlen=LOGS_SHOWN)
        self._status: dict[str, Any] = {"result": {}, "actors": {}, "seconds": 0.0}
        self._status_time = monotonic()
        self._ended: str | None = None
        self._exactly: dict[str, float] = {}
        self._roughly: dict[str, float] = {}
        self._tapped: set[str] = set()
        self._unanswered_peeks: dict[str, float] = {}

    async def keep_up(self) -> None:
        scene = Scene(self.header.graph, self.history, self.history)
        shown = {layer.topic for view in scene.views for layer in view.layers if layer.is_shown}
        try:
            self._logs.extend(await _ask(self._client.follow))
            for topic in shown & self.history.trails.keys():
                await self._tap(topic)
            while self._ended is None:
                await self._fetch()
                await asyncio.sleep(_ROUND_SECONDS)
                self._take_news()
        except RunEndedError:
            self._take_news()
            self._ended = self._ended or "its launcher is gone"

    def seconds(self) -> float:
        is_going = self._ended is None and self._status["seconds"] > 0
        since = min(monotonic() - self._status_time, 1.0) * self.header.speed if is_going else 0.0
        return float(self._status["seconds"] + since)

    def status(self, time: float) -> dict[str, Any]:
        known = {key: self._status[key] for key in ("result", "actors")}
        return known | {
            "logs": [vars(log) | {"text": log.text[:2000]} for log in self._logs],
            "ended": self._ended,
        }

    def watch(self, exactly: Collection[str], roughly: Collection[str]) -> None:
        until = monotonic() + _INTEREST_SECONDS
        self._exactly |= dict.fromkeys(exactly, until)
        self._roughly |= dict.fromkeys([*exactly, *roughly], until)

    async def stop(self) -> None:
        with Client(self._pid) as client:
            await asyncio.to_thread(client.stop)

    async def set(self, key: str, value: Any) -> None:
        with Client(self._pid) as client:
            await asyncio.to_thread(client.set, settings.from_values({key: value}))

    def tell(self, actor: str, fields: dict[str, Any]) -> None:
        with contextlib.suppress(RunEndedError):
            self._teller.tell(actor, fields)

    async def _fetch(self) -> None:
        now = monotonic()
        if now - self._status_time >= _STATUS_SECONDS:
            self._status = await _ask(self._client.status)
            self._status_time = monotonic()
        for topic in [topic for topic, until in self._roughly.items() if until > now]:
            newest = self.history.latest(topic)
            is_small = newest is None or len(newest.body) <= SMALL_BYTES
            if newest and topic in self._tapped:
                continue
            if newest and is_small and self._exactly.get(topic, 0) > now:
                await self._tap(topic)
            # On a weak link, pictures must not be asked for faster than they come.
            is_cheap = is_small or self.header.host_of(topic.partition(".")[0]) is None
            if is_cheap or now - self._unanswered_peeks.get(topic, -math.inf) > _PEEK_PATIENCE:
                self._unanswered_peeks[topic] = now
                self._client.peek(topic, newest.seq if newest else -1)

    async def _tap(self, topic: str) -> None:
        await _ask(lambda: self._client.tap(topic))
        self._tapped.add(topic)

    def _take_news(self) -> None:
        for news in self._client.poll(0):
            if isinstance(news, Log):
                self._logs.append(news)
            elif isinstance(news, RunEnded) and self._ended is None:
                self._status |= {
                    "seconds": self.seconds(),
                    "result": news.result or self._status["result"],
                }
                self._ended = news.text
            elif isinstance(news, Copy):
                self._unanswered_peeks.pop(news.topic, None)
                last = self.history.latest(news.topic)
                if last is None or last.seq != news.seq:
                    # A copy does not say when it was sent, so its stamp stands in.
                    now = max(news.stamp, last.now if last else 0.0)
                    self.history.add(news.topic, Sample(now, news.stamp, news.seq, news.body))


def _patiently(question: Callable[[], Any]) -> Any:
    """A launcher does not answer while it waits for other hosts, or joins a recording."""
    while True:
        try:
            return question()
        except RunEndedError:
            raise
        except InputError:
            continue


async def _ask(question: Callable[[], Any]) -> Any:
    return await asyncio.to_thread(_patiently, question)
