"""Requests to stop: Ctrl-C, TERM, and a terminal or console that is closed."""

import contextlib
import functools
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType

if sys.platform == "win32":
    from clew.runtime.platform import windows

    _ALARM = signal.SIGINT  # the only one that ends a sleep
    _handlers: list[Callable[[], None]] = [lambda: os._exit(1)]

    def on_stop_request(handler: Callable[[], None]) -> Callable[[], None]:
        _handlers.append(handler)
        windows.on_console_event(handler)

        def undo() -> None:
            _handlers.pop()
            windows.forget_console_handler()

        return undo

    def request_stop() -> None:
        _handlers[-1]()

    def interrupt_on_signals() -> None:
        on_stop_request(functools.partial(signal.raise_signal, signal.SIGINT))

else:
    _ALARM = signal.SIGALRM
    _STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def on_stop_request(handler: Callable[[], None]) -> Callable[[], None]:
        """The handler may run at any moment, and in any thread. Returns what undoes this."""
        earlier = {number: signal.signal(number, lambda *_: handler()) for number in _STOPS}

        def undo() -> None:
            for number, other in earlier.items():
                signal.signal(number, other)

        return undo

    def request_stop() -> None:
        """Of this process, from any of its threads."""
        os.kill(os.getpid(), signal.SIGTERM)

    def interrupt_on_signals() -> None:
        """Have TERM and HUP unwind as Ctrl-C does, so that no draft is left behind. `nohup` still holds."""
        for number in _STOPS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.default_int_handler)


@contextlib.contextmanager
def alarm(seconds: int, handler: Callable[[FrameType | None], None]) -> Iterator[Callable[[], object]]:
    """Yields what sets the alarm. When it goes off, the main thread runs the handler, whatever it is at."""
    earlier = signal.signal(_ALARM, lambda _, frame: handler(frame))
    if sys.platform == "win32":
        timer = threading.Timer(seconds, signal.raise_signal, [_ALARM])
        start, cancel = functools.cache(timer.start), timer.cancel
    else:
        start, cancel = (functools.partial(signal.alarm, after) for after in (seconds, 0))
    try:
        yield start
    finally:
        cancel()
        signal.signal(_ALARM, earlier)
