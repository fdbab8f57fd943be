"""`make test-platforms`: the oldest libraries, conda-forge's Pythons, and a Raspberry Pi's processor."""

import pytest

from tests.needs import need_programs
from tests.platforms.installs import Install
from tests.running import actor, write_graph

INSTALLS = {
    "lowest": (["lowest"], []),
    "conda-3.11": (["conda", "3.11"], ["micromamba"]),
    "conda-3.14": (["conda", "3.14"], ["micromamba"]),
    "arm64": (["arm64"], ["qemu-aarch64-static", "apt-get"]),
}


@pytest.fixture(scope="module", params=INSTALLS)
def install(request):
    script, programs = INSTALLS[request.param]
    need_programs(*programs)
    return Install(*script)


@pytest.fixture
def graph(tmp_path):
    actors = {
        "film": actor("Film", params={"period": 0.05}),
        "viewer": actor("Viewer", {"frames": "film.frames"}),
        "relay": actor("Relay", {"count": "viewer.shade"}, {"fault": "crash", "at": 3}, restart="always"),
        "judge": actor("Judge", {"count": "relay.out"}, {"goal": 10}),
    }
    return write_graph(tmp_path, actors)


def test_a_live_run_restarts_an_actor_and_every_command_takes_its_recording(install, graph, tmp_path):
    run = tmp_path / "run.mcap"
    assert install.clew_json("run", graph, "--record", run)["actors"]["relay"]["restarts"] == 1
    assert install.clew_json("replay", run)["identical"]
    assert install.clew_json("info", run)["complete"]
    install.clew("export", run, "--to", "foxglove", "-o", tmp_path / "exported.mcap")
    assert "sweep" in install.clew("--help")
    assert "--record" in install.clew("run", "--help")


def test_a_sweep_fills_its_table(install, graph, tmp_path):
    install.clew("sweep", graph, "--over", "seed=0,1", "--jobs", 1, "-o", tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().count(",ok,") == 2


def test_the_doctor_finds_no_problem(install, tmp_path):
    findings = install.clew_json("doctor", cwd=tmp_path)["findings"]
    assert [one["verdict"] for one in findings if one["subject"] == "live runs"] == ["ok"]


def test_the_mouse_sees_drives_replays_and_is_drawn(install, tmp_path):
    run = tmp_path / "run.mcap"
    outcome = install.clew_json("run", "micromouse", "--clock", "virtual", "--for", 8, "--record", run)
    assert outcome["result"]["cells_moved"] > 0
    assert install.clew_json("replay", run)["identical"]
    install.clew("render", run, "-o", tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
