"""Jobs on a Dask cluster. A task hands its job to a process of ours, as a local thread does."""

import logging
import secrets
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from clew.runtime.batch.jobs import Job, Report, hashed
from clew.runtime.batch.pool import Pool
from clew.runtime.batch.runners import AbandonedError, Answer, Runners
from clew.runtime.recording.header import Header, versions
from clew.schemas import InputError

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 2.0

_runners = Runners()


class ClusterPool(Pool):
    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--cluster needs Dask. Install it with: pip install 'dask[distributed]'"
            ) from None
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--cluster needs the scheduler's address, as in tcp://127.0.0.1:8786.")
        for name in ("distributed", "distributed.client"):  # its failures reach us as exceptions
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._warn = address, warn
        self._batch, self._versions = secrets.token_hex(8), versions()
        self._contents: dict[str, Any] = {}
        self._warned: set[str] = set()
        self._slots, self._counted = -1, -_COUNT_SECONDS
        try:
            connect: Any = distributed.Client
            self._client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
            ) from None

    def slots(self) -> int:
        if time.monotonic() - self._counted >= _COUNT_SECONDS:
            before, self._counted = self._slots, time.monotonic()
            self._slots = sum(self._ask(self._client.nthreads).values())
            if before and not self._slots:
                self._warn(f"The cluster has no workers. Waiting for `dask worker {self._address}`.")
        return max(self._slots, 1)

    def submit(self, job: Job) -> Any:
        for bundle in job.bundles:
            if bundle.digest not in self._contents:
                # Unlike scattered data, the result of a task is made again if its worker dies.
                with warnings.catch_warnings(action="ignore"):  # of its size
                    self._contents[bundle.digest] = self._submit(_Files.open, _Files(bundle.read()))
        contents = [self._contents[bundle.digest] for bundle in job.bundles]
        return self._submit(_play, self._batch, _Order(job), *contents)

    def collect(self, future: Any) -> Report:
        answer: Answer = self._ask(future.result)
        for name, theirs in answer.versions.items():
            text = f"A worker has {name} {theirs}, not {self._versions.get(name)}: its digests may differ."
            if theirs != self._versions.get(name) and text not in self._warned:
                self._warned.add(text)
                self._warn(text)
        return answer.report

    def close(self) -> None:
        self._client.close()

    def _submit(self, task: Callable[..., Any], *args: Any) -> Any:
        return self._ask(lambda: self._client.submit(task, *args, pure=False))

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            if self._client.status != "running":
                raise ConnectionError("the scheduler has gone")
            return question()
        except (Exception, CancelledError) as error:  # noqa: BLE001 - it passes on whatever a worker raised
            raise InputError(
                f"the cluster at {self._address} failed: {type(error).__name__}: {error}\n"
                "Check that it is up, and that the scheduler and every worker have this version of Clew."
            ) from None


# Dask searches the lists and dataclasses among a task's arguments for tasks. These wrappers hide ours.
class _Files:
    def __init__(self, contents: dict[str, bytes]) -> None:
        self._contents = contents

    def open(self) -> dict[str, bytes]:
        return self._contents


class _Order:
    def __init__(self, job: Job) -> None:
        self.job = job


def _play(batch: str, order: _Order, *contents: dict[str, bytes]) -> Answer:
    """On a worker."""
    import distributed

    worker, job = distributed.get_worker(), order.job
    task = worker.state.tasks.get(worker.get_current_task())
    header = Header.from_json(job.header)
    for bundle, files in zip(job.bundles, contents, strict=True):
        bundle.relocate(header.graph, bundle.place(files, Path(worker.local_directory, "clew")))
    try:
        return _runners.play(
            replace(job, header=header.to_json()),
            abandoned=lambda: (
                task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")
            ),
            batch=hashed([batch, header.graph.folders]),
        )
    except AbandonedError:  # if it is the worker that closes, another must take the job
        raise distributed.Reschedule from None
