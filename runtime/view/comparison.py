"""A second run, laid over the one that is shown. The page calls them A and B."""

import asyncio
from collections.abc import Callable
from typing import Any

from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.diff import diff_recordings
from clew.runtime.view.background import in_background
from clew.runtime.view.playback import Playback
from clew.schemas import InputError


class Comparison:
    """`differing` has the topics that are not the same in both, once that is known.

    `stretch` gives the part of the other run that is to be compared, if not all.
    """

    def __init__(
        self,
        shown: Playback,
        other: Playback,
        names: tuple[str, str],
        stretch: Callable[[], Recording] | None = None,
    ) -> None:
        self.other = other
        self.differing: set[str] | None = None
        self._shown, self._names, self._stretch = shown, names, stretch or other.recording
        self._verdict: dict[str, Any] = {"text": "Comparing…"}

    async def keep_up(self) -> None:
        await asyncio.gather(self.other.keep_up(), self._compare())

    def status(self, time: float) -> dict[str, Any]:
        """`time` and `topic` are those of the first difference, if there is one."""
        return self._verdict | {"names": self._names, "result": self.other.status(time)["result"]}

    async def _compare(self) -> None:
        if self.differing is not None:
            return
        try:
            diff = await in_background(lambda: diff_recordings(self._shown.recording(), self._stretch()))
        except (InputError, OSError) as error:
            self._verdict = {"text": f"They cannot be compared: {error}"}
            return
        self.differing = {topic for topic, change in diff.topics.items() if change.differing}
        if (first := diff.first_difference) is None:
            self._verdict = {"text": "They are the same."}
            return
        topic, (ours, theirs) = first["topic"], (_brief(first[key]) for key in ("recorded", "replayed"))
        self._verdict = {
            "text": f"{topic or 'At the end,'} {first['field']}: {ours} in A, {theirs} in B",
            "topic": topic,
            "time": self._when_sent(topic, first["stamp"], first["seq"]) if topic else self._shown.seconds(),
        }

    def _when_sent(self, topic: str, stamp: float, seq: int) -> float:
        """By both runs."""
        moments = [stamp]
        for run in self._shown, self.other:
            for sample in run.seeker.after(topic, stamp - 1e-6):
                if sample.stamp > stamp or (sample.stamp == stamp and sample.seq >= seq):
                    moments += [sample.now] * (sample.stamp == stamp)
                    break
        return max(moments)


def _brief(value: Any) -> str:
    return "none" if value is None else f"{codec.jsonable(value)!s:.40}"
