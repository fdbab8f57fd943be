"""A recording as the dashboard's source. Any moment shows at once; its history is read meanwhile."""

import asyncio
import math
from time import monotonic
from typing import Any

from clew.runtime.recording.reader import Recording
from clew.runtime.recording.seek import Seeker, samples_in
from clew.runtime.view.history import History
from clew.runtime.view.journal_index import JournalIndex
from clew.runtime.view.source import LOGS_SHOWN, Source
from clew.schemas import InputError

_TURN_SECONDS = 0.01  # of reading, before browsers are served again


class Playback(Source):
    is_live = False

    def __init__(self, recording: Recording) -> None:
        self.header = recording.header
        self.history = History(recording.graph)
        self.messages = self._seeker = Seeker(recording)
        self.is_read = False
        self._recording = recording
        self._journal = JournalIndex(recording.graph)
        self._warning = recording.warning

    async def keep_up(self) -> None:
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
            self._warning = str(error)
        self._journal.settle()
        self.is_read = True
        await asyncio.Event().wait()

    def seconds(self) -> float:
        return self._seeker.seconds

    def status(self, time: float) -> dict[str, Any]:
        done = self._journal.seconds / max(self.seconds(), 1e-9)
        return self._journal.at(time) | {
            "logs": [log for log in self._journal.logs if log["now"] <= time][-LOGS_SHOWN:],
            "ended": self._journal.ending if time >= self.seconds() else None,
            "remark": self._warning if self.is_read else f"Reading trails, plots and logs: {done:.0%}",
        }

    def step(self, topic: str, time: float, forwards: bool) -> float:
        if forwards:
            sample = next(self._seeker.after(topic, time), None)
        else:
            sample = self._seeker.latest(topic, math.nextafter(time, -math.inf))
        return sample.now if sample else self.seconds() if forwards else 0.0
