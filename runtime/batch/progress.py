"""A progress bar on stderr: redrawn in a terminal, and a line every few seconds elsewhere."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_PLAIN_SECONDS = 5.0


class Bar:
    def __init__(self, title: str, total: int, done: int = 0) -> None:
        self._title, self._total = title, total
        self._terminal, self._shown = sys.stderr.isatty(), time.monotonic()
        self._progress = Progress(
            TextColumn(title),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=4,
            speed_estimate_period=600,
            redirect_stdout=False,
        )
        self._task = self._progress.add_task("", total=total, completed=done)

    def __enter__(self) -> Self:
        if self._terminal:
            self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._terminal:
            self._progress.stop()

    def show(self, done: int, remark: str) -> None:
        self._progress.update(self._task, completed=done, description=remark)
        if not self._terminal and time.monotonic() - self._shown >= _PLAIN_SECONDS:
            self._shown = time.monotonic()
            print(f"{self._title} {done}/{self._total}  {remark}".rstrip(), file=sys.stderr, flush=True)
