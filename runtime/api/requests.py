"""An actor's requests that await a reply. They are plain messages and timers, so they replay."""

import math
from collections.abc import Callable
from typing import Protocol

from clew.runtime.api.timers import Timer
from clew.schemas import Reply, Request


class Asker(Protocol):
    """What requests need of the scheduler."""

    def new_request_id(self, number: int) -> str: ...
    def send_on(self, port: str, request: Request) -> None: ...
    def time_out(self, port: str, request: Request) -> None: ...
    def call_later(self, delay: float, callback: Callable[..., None], args: tuple[str]) -> Timer: ...


class Requests:
    def __init__(self, asker: Asker) -> None:
        self._asker = asker
        self._made = 0
        self._pending: dict[str, tuple[str, Request, Timer]] = {}

    def open(self, port: str, request: Request, timeout: float) -> Request:
        if not isinstance(request, Request):
            raise TypeError(
                f"a request must be a clew.schemas.Request, which {type(request).__name__} is not"
            )
        if not 0 < timeout <= math.inf:
            raise ValueError(f"a request's timeout must be a positive number of seconds, not {timeout}")
        self._made += 1
        request_id = self._asker.new_request_id(self._made)
        request = request.model_copy(update={"request_id": request_id, "cancelled": False})
        self._asker.send_on(port, request)
        self._pending[request_id] = (
            port,
            request,
            self._asker.call_later(timeout, self._expire, (request_id,)),
        )
        return request

    def cancel(self, request_id: str) -> None:
        if pending := self._pending.pop(request_id, None):
            port, request, timer = pending
            timer.cancel()
            self._asker.send_on(port, request.model_copy(update={"cancelled": True}))

    def accepts(self, reply: Reply) -> bool:
        """True once for each request: for the first reply that comes while it is pending."""
        if pending := self._pending.pop(reply.request_id, None):
            pending[2].cancel()
        return pending is not None

    def _expire(self, request_id: str) -> None:
        port, request, _ = self._pending[request_id]
        self.cancel(request_id)
        self._asker.time_out(port, request)
