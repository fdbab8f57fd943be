"""What the dashboard needs of a run, whether it is going on or recorded."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

from clew.runtime.recording.header import Header
from clew.runtime.view.history import History
from clew.runtime.view.scene import Messages
from clew.schemas import InputError

LOGS_SHOWN = 200


class Source(ABC):
    header: Header
    history: History
    messages: Messages
    is_live: bool

    @abstractmethod
    async def keep_up(self) -> None:
        """Gather history. The dashboard ends when this returns."""

    @abstractmethod
    def seconds(self) -> float:
        """How long the run is so far."""

    @abstractmethod
    def status(self, time: float) -> dict[str, Any]:
        """`result`, `actors`, `logs`, and perhaps `ended` and `remark`."""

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
