"""What the dashboard needs of a run, whether it is going on or recorded."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

from clew.runtime.recording.header import Header
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.seek import Sample
from clew.runtime.view.history import History
from clew.runtime.view.journal_index import Mark
from clew.runtime.view.scene import Messages
from clew.runtime.view.series import Series
from clew.schemas import InputError

if TYPE_CHECKING:
    from clew.runtime.view.attributes import Attributes
    from clew.runtime.view.comparison import Comparison

LOGS_SHOWN = 200
_FILLING_SECONDS = 0.02  # for each plot in each frame


class Source(ABC):
    """A `comparison` lays another run over this one. Only a replay has its actors' `attributes`."""

    header: Header
    history: History
    messages: Messages
    is_live: bool
    begins = 0.0
    """A clip has nothing before this moment."""
    comparison: "Comparison | None" = None
    attributes: "Attributes | None" = None

    @abstractmethod
    async def keep_up(self) -> None:
        """Gather history, for as long as there is more."""

    @abstractmethod
    def seconds(self) -> float:
        """How long the run is so far."""

    @abstractmethod
    def status(self, time: float) -> dict[str, Any]:
        """`result`, `actors`, `logs`, `ended` and `remark`."""

    @abstractmethod
    def recording(self) -> Recording:
        """Raises InputError if there is none."""

    def marks(self) -> list[Mark]:
        return []

    def latest(self, topic: str, time: float) -> Sample | None:
        if self.attributes and self.attributes.has(topic):
            return self.attributes.latest(topic, time)
        return self.messages.latest(topic, time) if topic in self.header.graph.topics() else None

    def handled(self, topic: str, figures: dict[str, Any], time: float) -> Sample | None:
        """The last message into the input that has these figures. Live, the last that was sent to it."""
        return self.messages.latest(topic, time)

    def series(self, topic: str, field: str) -> tuple[Series, bool]:
        """And whether it has caught up. It is filled a little at a time, so that no order has to wait."""
        if self.attributes and self.attributes.has(topic):
            series = self.attributes.series(topic, field)
            return series, series.extend(self.attributes.after(topic, series.seq), _FILLING_SECONDS)
        if (track := self.history.tracks.get(topic)) is None:
            return Series(field), True
        series = track.series(field)
        return series, series.extend(self._unseen(topic, series), _FILLING_SECONDS)

    def _unseen(self, topic: str, series: Series) -> Iterator[Sample]:
        return self.history.tracks[topic].after(series.seq)

    def watch(self, exactly: Collection[str], roughly: Collection[str]) -> None:  # noqa: B027
        """A browser wants every message of some topics, and the newest of others."""

    def step(self, topic: str, time: float, forwards: bool) -> float:
        """The moment of the topic's next or previous message."""
        return time

    async def stop(self) -> None:
        raise InputError("a recording cannot be stopped.")

    async def set(self, key: str, value: Any) -> None:
        raise InputError("a recording cannot be changed. Try `clew replay FILE --set KEY=VALUE`.")

    def tell(self, actor: str, fields: dict[str, Any]) -> None:  # noqa: B027
        """Pass a request to an operator."""
