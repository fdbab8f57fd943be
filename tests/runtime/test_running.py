import itertools
import subprocess
import sys

import psutil
import pytest

from clew.runtime.recording.reader import Recording
from clew.runtime.running import start_graph
from clew.schemas import InputError
from tests.running import actor, assert_all_end, replays, write_graph


@pytest.fixture
def graph(tmp_path):
    actors = {
        "counter": actor("Counter"),
        "relay": actor("Relay", {"count": "counter.count"}),
        "judge": actor("Judge", {"count": "relay.total"}, {"goal": 10**9}),
    }
    return write_graph(tmp_path, actors)


def test_python_starts_watches_changes_and_stops_a_live_run(graph, tmp_path):
    with start_graph(graph, {"relay.factor": 1000}, record=tmp_path / "run.mcap") as run:
        for one in itertools.islice(run.messages("relay.out"), 3):
            assert one.message["n"] % 1000 == 0
        run.set({"relay.factor": -1})
        assert next(run.messages("relay.out")).message["n"] < 0
        with pytest.raises(InputError, match=r"relay\.out"):
            next(run.messages("relay.ou"))
        with pytest.raises(TimeoutError):
            run.wait(0.01)
    outcome = run.wait()
    assert (outcome["error"], run.result(), run.is_running) == (None, outcome["result"], False)
    replays(outcome["recording"])


def test_a_mistake_in_the_graph_is_raised(graph):
    with pytest.raises(InputError, match="has no parameter 'fuctor'"):
        start_graph(graph, {"relay.fuctor": 2}, record=False)


def test_the_run_ends_in_order_when_the_program_that_started_it_is_killed(graph, tmp_path):
    script = (
        "from clew.runtime.running import start_graph\n"
        "print(start_graph('graph.yaml', record='run.mcap').pid, flush=True)\ninput()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as program:
        launcher = psutil.Process(int(program.stdout.readline()))
        family = [launcher, *launcher.children(recursive=True)]
        program.kill()
    assert_all_end(family)
    assert Recording(tmp_path / "run.mcap").warning is None
