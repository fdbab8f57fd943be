"""What an actor asks of whatever runs it. The scheduler supplies it, so actors need not know schedulers."""

import logging
import threading
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from clew.runtime.api.timers import Timer


class Services(Protocol):
    """`Actor` and `Driver` document each member."""

    now: float
    stamp: float
    log: logging.Logger

    @property
    def source(self) -> str: ...
    @property
    def rng(self) -> np.random.Generator: ...
    def shared_rng(self, stream: str) -> np.random.Generator:
        """A new generator that only the run's seed and `stream` decide, whichever actor asks and whenever."""

    def call_later(self, delay: float, callback: Callable[..., None], args: tuple[Any, ...]) -> Timer: ...
    def report(self, values: dict[str, Any]) -> None: ...
    def finish(self) -> None: ...
    def run_in_thread(self, work: Callable[[threading.Event], None]) -> None: ...
    def call_soon(self, callback: Callable[..., None], args: tuple[Any, ...]) -> None: ...
    def read_clock(self) -> float: ...
