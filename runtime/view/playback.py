"""A recording as the dashboard's source. Any moment shows at once; its history is read meanwhile."""

import asyncio
import math
from collections.abc import Iterator
from time import monotonic
from typing import Any

from clew.runtime.recording.reader import Recording
from clew.runtime.recording.seek import Sample, Seeker, samples_in
from clew.runtime.view.failures import gist
from clew.runtime.view.history import History
from clew.runtime.view.journal_index import JournalIndex, Mark
from clew.runtime.view.series import Series
from clew.runtime.view.source import LOGS_SHOWN, Source
from clew.schemas import InputError

_TURN_SECONDS = 0.01  # of reading, before browsers are served again
_LONGEST_WAKE = 1.0  # seconds from a message to the last that is made of it
_INSTANT = 1e-6


class Playback(Source):
    """`remark` is shown above the page."""

    is_live = False

    def __init__(self, recording: Recording) -> None:
        self.header = recording.header
        self.history = History(recording.graph)
        self.messages = self.seeker = Seeker(recording)
        self.is_read = False
        self.remark = recording.warning
        self._recording = recording
        self._journal = JournalIndex(recording.graph)
        self._reading: asyncio.Task[None] | None = None
        self.begins = next((event.effects.get("clip", 0.0) for event in self.seeker.events(-1.0, 0.0)), 0.0)

    def close(self) -> None:
        self.seeker.close()
        if self.attributes:
            self.attributes.close()

    async def keep_up(self) -> None:
        self._reading = self._reading or asyncio.create_task(self._read())  # once, however often it is shown
        await asyncio.gather(
            asyncio.shield(self._reading), *([self.comparison.keep_up()] if self.comparison else [])
        )

    async def _read(self) -> None:
        turn = monotonic()
        try:
            for event in self._recording.events():
                self._journal.add(event)
                for topic, sample in samples_in(event):
                    self.history.add(topic, sample)
                if monotonic() - turn > _TURN_SECONDS:
                    await asyncio.sleep(0)
                    turn = monotonic()
        except (InputError, OSError) as error:
            self.remark = str(error)
        self._journal.settle()
        self.is_read = True

    def seconds(self) -> float:
        return max(self.seeker.seconds, self.comparison.other.seconds() if self.comparison else 0.0)

    def status(self, time: float) -> dict[str, Any]:
        done = self._journal.seconds / max(self.seeker.seconds, 1e-9)
        ending = self._journal.ending if time >= self.seeker.seconds else None
        return self._journal.at(time, self.seeker) | {
            "logs": self._journal.logs(time, LOGS_SHOWN),
            "ended": ending and gist(ending),
            "remark": self.remark if self.is_read else f"Reading trails, plots and logs: {done:.0%}",
        }

    def recording(self) -> Recording:
        return self._recording

    def marks(self) -> list[Mark]:
        return list(self._journal.marks)

    def handled(self, topic: str, figures: dict[str, Any], time: float) -> Sample | None:
        return self.seeker.numbered(topic, figures["seq"], time) if figures["seq"] >= 0 else None

    def _unseen(self, topic: str, series: Series) -> Iterator[Sample]:
        if series.seq < self.history.tracks[topic].forgotten:
            return self.seeker.after(topic, series.now - _INSTANT)
        return super()._unseen(topic, series)

    def step(self, topic: str, time: float, forwards: bool) -> float:
        """To when all that came of that message has happened, so that every panel is of the same one."""
        if self.attributes and self.attributes.has(topic):
            return self.attributes.step(topic, time, forwards)
        if forwards:
            sample = next(self.seeker.after(topic, time), None)
            return self._settled(topic, sample) if sample else self.seconds()
        if (sample := self.seeker.latest(topic, time)) and self._settled(topic, sample) >= time - _INSTANT:
            sample = self.seeker.latest(topic, math.nextafter(sample.now, -math.inf))
        return self._settled(topic, sample) if sample else 0.0

    def _settled(self, topic: str, sample: Sample) -> float:
        """The last handling or sending of a message with its stamp, before the topic's next message."""
        following = next(self.seeker.after(topic, sample.now), None)
        limit = min(sample.now + _LONGEST_WAKE, following.now - _INSTANT if following else math.inf)
        actors, offspring, moment = self.header.graph.actors, {(topic, sample.seq)}, sample.now
        for event in self.seeker.events(sample.now - _INSTANT, limit):
            made = {
                (f"{event.actor}.{sent.port}", sent.seq) for sent in event.sent if sent.stamp == sample.stamp
            }
            offspring |= made
            if event.kind == "message":
                port, seq = event.detail[:2]
                made |= offspring & {(actors[event.actor].inputs[port].topic, seq)}
            if made:
                moment = max(moment, event.now)
        return moment
