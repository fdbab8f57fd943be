import random

import pytest

from clew.runtime.recording.reader import Recording
from tests.command import clew, clew_json
from tests.running import actor, replays, write_graph


def random_cluster(rng, prefix):
    """A ring, so there is a cycle, with further edges at random, so there is fan-in."""
    names = [f"{prefix}{n}" for n in range(rng.randint(1, 4))]
    cluster = {}
    for n, name in enumerate(names):
        inputs = {
            port: {
                "from": f"{names[n - 1] if port == 'a' else rng.choice(names)}.out",
                "keep": rng.choice(["all", "latest"]),
                "queue": rng.choice([1, 3, 1000]),
                "delay": rng.choice([0, 0, 0.004]),
            }
            for port in ["a", *rng.sample("bc", rng.randint(0, 2))]
        }
        params = {"period": rng.choice([0.002, 0.007, 0.03]), "sleep": rng.choice([0, 0, 0.005])}
        cluster[name] = actor("Mixer", inputs, params)
    return cluster


@pytest.mark.parametrize("seed", range(6))
def test_random_graphs_with_cycles_timers_fan_in_and_drops_replay_identically(tmp_path, seed):
    rng = random.Random(seed)
    slow = actor("Mixer", {"a": {"from": "a0.out", "keep": "latest"}, "b": "b0.out"}, {"sleep": 0.04})
    graph = write_graph(
        tmp_path,
        random_cluster(rng, "a") | random_cluster(rng, "b") | random_cluster(rng, "c") | {"slow": slow},
    )
    outcome = clew_json("run", graph, "--for", 0.7, "--seed", seed, "--record", tmp_path / "live.mcap")
    assert outcome["actors"]["slow"]["dropped"] > 0
    assert replays(tmp_path / "live.mcap")["handled"] > 50
    clew("replay", tmp_path / "live.mcap", "--record", tmp_path / "again.mcap")
    assert list(Recording(tmp_path / "again.mcap").events()) == list(
        Recording(tmp_path / "live.mcap").events()
    )
