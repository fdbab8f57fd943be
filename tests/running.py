"""Live runs in the background, and checks that they leave nothing behind."""

import contextlib
import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from clew.runtime.live.client import Client, running_graphs
from clew.schemas import InputError
from tests.command import CLEW, clew_json

CAST = Path(__file__).parent / "runtime" / "examples" / "cast.py"


def write_graph(folder, actors, **more):
    """A graph file, with the example actors beside it. JSON is YAML."""
    shutil.copy(CAST, folder)
    path = folder / "graph.yaml"
    path.write_text(json.dumps({"actors": actors, **more}, indent=1, default=str))
    return path


def actor(name, inputs=None, params=None, **more):
    return {"use": f"cast:{name}", "inputs": inputs or {}, "params": params or {}, **more}


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_all_end(processes):
    wait_for(lambda: not any(map(is_alive, processes)), f"the end of {processes}", seconds=20)


def replays(recording, **options):
    verdict = clew_json("replay", recording, **options)
    assert verdict["identical"]
    assert verdict["tolerance"] == 0
    return verdict


class Running:
    """`clew run ... --json`. `prefix` is a command to run it under."""

    def __init__(self, *args, prefix=(), **options):
        self._stack = contextlib.ExitStack()
        self._out, self._err = (self._stack.enter_context(tempfile.TemporaryFile("a+")) for _ in range(2))  # noqa: SIM115
        command = [*prefix, CLEW, "run", *map(str, args), "--json"]
        self.process = subprocess.Popen(
            command, stdout=self._out, stderr=self._err, start_new_session=True, **options
        )
        self.pid = self.process.pid
        self.family = set()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._stack.close()

    @property
    def stderr(self):
        self._err.seek(0)
        return self._err.read()

    def status(self):
        assert self.process.poll() is None, self.stderr
        if self.pid not in running_graphs():
            return None
        with contextlib.suppress(InputError), Client(self.pid) as client:
            return client.status()
        return None

    def until(self, condition, what="the run to get there"):
        """Wait for a status that meets the condition, with every actor running."""

        def met():
            status = self.status()
            running = status and all(one["state"] == "running" for one in status["actors"].values())
            return status if running and status["seconds"] > 0 and condition(status) else None

        status = wait_for(met, what)
        self.family |= set(psutil.Process(self.pid).children(recursive=True))
        return status

    def past(self, seconds):
        return self.until(lambda status: status["seconds"] > seconds)

    def outcome(self, status=0, timeout=240):
        assert self.process.wait(timeout) == status, self.stderr
        self._out.seek(0)
        return json.loads(self._out.read())
