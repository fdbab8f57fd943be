"""What holds on Linux's own path and on the portable one."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from clew.runtime.live.client import Client, control_address
from clew.runtime.live.plan import Plan
from clew.runtime.platform.belongings import check_private, private_folder
from clew.runtime.platform.system import IS_PORTABLE
from clew.schemas import InputError
from tests.command import CLEW, clew_json
from tests.needs import need_programs, need_root
from tests.running import Running, actor, write_graph

THREADED = """
import queue, threading

questions, answers = queue.SimpleQueue(), queue.SimpleQueue()
threading.Thread(target=lambda: [answers.put(2 * n) for n in iter(questions.get, None)], daemon=True).start()

class Asker(Actor):
    @every(0.01)
    def ask(self):
        questions.put(21)
        self.report(answer=answers.get(timeout=5))
        self.finish()
"""
# Prints whether ZeroMQ greets that user on that socket.
KNOCK = """
import os, socket, sys
os.setuid(int(sys.argv[1]))
try:
    with socket.socket(socket.AF_UNIX) as door:
        door.connect(sys.argv[2].replace("@", "\\0"))
        print(bool(door.recv(1)))
except OSError:
    print(False)
"""
NOBODY = 65534


def with_code(folder, code, actors):
    graph = write_graph(folder, actors)
    with (folder / "cast.py").open("a") as cast:
        cast.write(code)
    return graph


def test_a_thread_that_a_module_starts_on_import_is_alive_in_its_actors_process(tmp_path):
    graph = with_code(tmp_path, THREADED, {"asker": actor("Asker")})
    assert clew_json("run", graph, "--no-record")["result"] == {"answer": 42}
    table = tmp_path / "table.csv"
    clew_json("sweep", graph, "--over", "seed=0,1", "--jobs", 1, "-o", table)
    assert table.read_text().count(",ok,42,") == 2


def test_a_python_without_memfd_create_runs_and_records(tmp_path):
    actors = {
        "film": actor("Film", params={"period": 0.02}),
        "viewer": actor("Viewer", {"frames": "film.frames"}),
        "judge": actor("Judge", {"count": "viewer.shade"}, {"goal": 3}),
    }
    graph = with_code(tmp_path, "vars(os).pop('memfd_create', None)\n", actors)
    assert clew_json("run", graph, "--record", tmp_path / "run.mcap")["result"]["last"] == 3


def test_another_user_cannot_reach_a_run(tmp_path):
    need_root()

    def is_greeted(user, name):
        address = private_folder() / name if IS_PORTABLE else f"@{name}"
        command = [sys.executable, "-c", KNOCK, str(user), address]
        return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout == b"True\n"

    with Running(write_graph(tmp_path, {"counter": actor("Counter")}), "--no-record") as run:
        run.past(0)
        with Client(run.pid) as client:
            names = control_address(run.pid), Plan(header=client.header()).inbox("counter")
        assert [is_greeted(user, name) for user in (0, NOBODY) for name in names] == [
            True,
            True,
            False,
            False,
        ]


def test_a_folder_that_others_may_enter_is_refused(tmp_path):
    (tmp_path / "own").mkdir(mode=0o700)
    check_private(tmp_path / "own")
    (tmp_path / "link").symlink_to("own")
    tmp_path.chmod(0o755)
    for folder in (tmp_path, tmp_path / "link"):
        with pytest.raises(InputError, match="others could reach"):
            check_private(folder)


def test_a_read_only_install_with_no_writable_home_runs(tmp_path):
    need_root()
    need_programs("unshare", "mount")
    read_only = 'for one in "$1" "$HOME"; do mount -o bind,ro "$one" "$one"; done; cd "$HOME"; "$0" doctor'
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG", "NUMBA"))}
    done = subprocess.run(
        ["unshare", "--mount", "sh", "-ec", read_only, CLEW, Path(__file__).parents[3]],
        env=environment | {"HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    for words in ("a trial passed", "each run compiles again", "no recording can be made here"):
        assert words in done.stdout, done.stderr
