"""What test_windows.py has Windows' Python do: `on_windows.py SCENE FOLDER`. It prints the result as JSON."""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil

from clew.runtime.live.client import Client, running_graphs
from clew.runtime.running import start_graph


def clew(*args):
    command = [sys.executable, "-m", "clew.runtime", *map(str, args)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def until(condition):
    deadline = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


def actors(pid):
    with Client(pid) as client:
        return client.status()["actors"]


def mouse(folder):
    """Kill an actor of the live mouse. It goes slowly, so that it outwaits a restart on a busy machine."""
    with start_graph("micromouse", record=folder / "run.mcap", flags=["--speed=0.2"]) as run:
        victim = "extractor"

        def handled():
            return sum(edge["handled"] for edge in actors(run.pid)[victim]["inputs"].values())

        until(lambda: handled() > 10)
        life = actors(run.pid)[victim]
        psutil.Process(life["pid"]).kill()
        until(lambda: actors(run.pid)[victim]["restarts"] > life["restarts"])
        before = handled()
        until(lambda: handled() > before + 10)
        return run.stop()


def fault(folder, name):
    """Returns how the run ended, once none of its processes is left."""
    run = start_graph(folder / "graph.yaml", record=folder / "run.mcap")
    pids = {name: actor["pid"] for name, actor in until(lambda: actors(run.pid)).items()}
    family = psutil.Process(run.pid).children(recursive=True)
    if name == "launcher killed":
        psutil.Process(run.pid).kill()
    elif name == "motor frozen":
        psutil.Process(pids["motor"]).suspend()
    elif name == "commands":
        assert json.loads(clew("top", "--json", "--run", run.pid))["actors"]["motor"]["pid"] == pids["motor"]
        assert "Changed" in clew("set", "console.cue=other", "--run", run.pid)
        clew("stop", "--run", run.pid)
    else:
        (folder / "close").touch()
    until(lambda: not run.is_running and not any(process.is_running() for process in family))
    assert run.pid not in running_graphs()
    return {} if name == "launcher killed" else run.wait()


if __name__ == "__main__":
    scene, folder = sys.argv[1], Path(sys.argv[2]).absolute()
    print(json.dumps(mouse(folder) if scene == "mouse" else fault(folder, scene)))
