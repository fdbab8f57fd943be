"""Each actor's own attributes through a replay, as if they were a topic.

An actor is replayed when it is first looked at, by `attribute_reader` in a process of its own.
"""

import asyncio
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import msgpack

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.recording.seek import Sample
from clew.runtime.view.series import Series
from clew.runtime.view.shelf import Shelf

_PORT = "(attributes)"
_MOST_SERIES = 32


class Attributes:
    def __init__(self, recording: Path, graph: GraphSpec, as_recorded: bool) -> None:
        self._arguments = [str(recording), str(int(as_recorded))]
        self._actors = {self.topic_of(name): name for name in graph.actors}
        self._shelves: dict[str, Shelf] = defaultdict(Shelf)
        self._readers: dict[str, asyncio.Task[None]] = {}
        self._series: dict[tuple[str, str], Series] = {}
        self._turn = asyncio.Semaphore(2)
        # For each that has been read, up to when its attributes are known, and why no further.
        self._ends = {
            self.topic_of(name): (-math.inf, "A driver does not run again, so only its messages are known.")
            for name, actor in graph.actors.items()
            if actor.is_driver
        }

    @staticmethod
    def topic_of(actor: str) -> str:
        return f"{actor}.{_PORT}"

    def close(self) -> None:
        for reader in self._readers.values():
            reader.cancel()

    def has(self, topic: str) -> bool:
        return topic in self._actors

    def absence(self, topic: str) -> str:
        return (self._ends[topic][1] or "Nothing yet.") if topic in self._ends else "Replaying…"

    def latest(self, topic: str, time: float) -> Sample | None:
        """None at a moment that the replay has not reached."""
        shelf = self._shelf(topic)
        count = shelf.count_until(time)
        is_known = count < len(shelf) or (topic in self._ends and time <= self._ends[topic][0])
        return _sample(shelf, count - 1) if count and is_known else None

    def after(self, topic: str, seq: int) -> Iterator[Sample]:
        shelf = self._shelf(topic)
        return (_sample(shelf, index) for index in range(seq + 1, len(shelf)))

    def series(self, topic: str, field: str) -> Series:
        series = self._series.pop((topic, field), Series(field))
        self._series[topic, field] = series
        if len(self._series) > _MOST_SERIES:
            del self._series[next(iter(self._series))]
        return series

    def step(self, topic: str, time: float, forwards: bool) -> float:
        """To their next or previous change."""
        shelf = self._shelf(topic)
        index = shelf.count_until(time) if forwards else shelf.count_until(time - 1e-9) - 1
        return shelf.times[index] if 0 <= index < len(shelf) else time

    def _shelf(self, topic: str) -> Shelf:
        if topic not in self._readers and topic not in self._ends:
            self._readers[topic] = asyncio.create_task(self._read(topic))
        return self._shelves[topic]

    async def _read(self, topic: str) -> None:
        module, entries = "clew.runtime.view.attribute_reader", msgpack.Unpacker()
        command = [sys.executable, "-P", "-m", module, self._actors[topic], *self._arguments]
        async with self._turn:
            process = await asyncio.create_subprocess_exec(
                *command, stdin=asyncio.subprocess.DEVNULL, stdout=asyncio.subprocess.PIPE
            )
            assert process.stdout is not None
            try:
                while data := await process.stdout.read(2**16):
                    entries.feed(data)
                    for now, entry in entries:
                        if isinstance(entry, str):
                            self._ends[topic] = now, entry
                        else:
                            self._shelves[topic].add(now, entry)
                self._ends.setdefault(topic, (-math.inf, "Its replay broke off: see the terminal."))
                await process.wait()
            finally:
                if process.returncode is None:
                    process.kill()
                    await process.wait()


def _sample(shelf: Shelf, index: int) -> Sample:
    return Sample(shelf.times[index], shelf.times[index], index, shelf[index])
