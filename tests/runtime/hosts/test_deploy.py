"""A project that exists only on the PC runs on an agent that accepts code."""

import contextlib
import hashlib
import os
import shlex
import shutil
import time

import pytest
import zmq

from clew.runtime.graph.code_bundle import Bundle
from clew.runtime.hosts.deploy import KEPT_SECONDS, CodeStore
from clew.runtime.hosts.link import Link
from clew.runtime.hosts.protocol import Greeting, Hello, Offer, Open, Opened, Put, Wanted
from clew.schemas import InputError
from tests.command import clew, clew_json
from tests.running import replays
from tests.runtime.hosts.network import ROBOT, Agent, Network

WEIGHTS = os.urandom(1_500_000)
FILES = {
    "graph.yaml": "actors:\n  net: {use: 'net:Net', host: onboard, params: {weights: models/w.bin}}\n",
    "net.py": """
import hashlib
from pathlib import Path
from clew.runtime import Actor

class Net(Actor):
    weights: Path | None = None

    def start(self):
        from tools.limits import LIMIT
        data = self.weights.read_bytes() if self.weights else b""
        self.report(limit=LIMIT, weights=hashlib.sha256(data).hexdigest())
        self.finish()
""",
    "tools/__init__.py": "",
    "tools/limits.py": "LIMIT = 1\n",
}
HOST = "--host", f"onboard={ROBOT}"


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    for name, text in (FILES | {"models/w.bin": ""}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "models/w.bin").write_bytes(WEIGHTS)
    return folder


def hiding(folder):
    """A prefix for a command that sees the folder as empty."""
    script = f'mount -t tmpfs none {shlex.quote(str(folder))} && exec "$@"'
    return "unshare", "--mount", "sh", "-c", script, "sh"


def test_it_runs_on_the_robot_is_edited_and_runs_again(project, tmp_path):
    with Network(tmp_path, hiding(project), ["--accept-code"]) as network:
        for limit in (1, 2):
            (project / "tools/limits.py").write_text(f"LIMIT = {limit}\n")
            before, recording = network.bytes_carried(), project / f"{limit}.mcap"
            outcome = clew_json("run", project, *HOST, "--record", recording, env=network.agent.pc)
            assert outcome["actors"]["net"]["host"] == "onboard"
            assert outcome["result"] == {"limit": limit, "weights": hashlib.sha256(WEIGHTS).hexdigest()}
            assert (network.bytes_carried() - before > len(WEIGHTS)) == (limit == 1)
        assert replays(recording)["changed_files"] == []


def test_an_agent_without_the_flag_refuses_it_and_stores_nothing(project, tmp_path, monkeypatch):
    with Network(tmp_path, hiding(project)) as network:
        assert "--accept-code" in network.clew("run", project, *HOST, "--no-record", status=2).stderr
        monkeypatch.setenv("CLEW_HOME", network.agent.pc["CLEW_HOME"])
        bundle = Bundle.of(project, ["net.py"])
        run = Open(key="0" * 16 + "-0", header="{}", host="x", record=False, ports=0, bundles=[bundle])
        with zmq.Context() as context, contextlib.closing(Link(context, "onboard", ROBOT)) as link:
            for order, answer in ((Offer(bundle=bundle), Wanted), (run, Opened)):
                with pytest.raises(InputError, match="takes no code"):
                    link.ask(order, answer)
        assert not (network.agent.home / "code").exists()


def test_a_bundle_that_names_a_file_outside_its_folder_is_refused(tmp_path, monkeypatch):
    with Network(tmp_path, agent_args=["--accept-code"]) as network:
        monkeypatch.setenv("CLEW_HOME", network.agent.pc["CLEW_HOME"])
        before = set(tmp_path.rglob("*"))
        with zmq.Context() as context, contextlib.closing(Link(context, "onboard", ROBOT)) as link:
            for count, name in enumerate(["../../../out.py", str(tmp_path / "out.py")], 1):
                bundle = Bundle.model_construct(folder="/p", hashes={name: hashlib.sha256().hexdigest()})
                link.send(Offer.model_construct(bundle=bundle))
                with pytest.raises(InputError, match="no bundle was offered"):
                    link.ask(Put(pieces=[(name, b"")]), Wanted)
                assert link.ask(Hello(), Greeting).refused == count
        assert set(tmp_path.rglob("*")) == before


def test_without_the_flag_a_module_that_an_actor_imports_is_compared_too(project, tmp_path):
    shutil.copytree(project, tmp_path / "copy")
    (project / "tools/limits.py").write_text("LIMIT = 2\n")
    port = 30_000 + 50 * (os.getpid() % 50)
    with contextlib.closing(Agent(tmp_path, "--port", port, "--allow", tmp_path / "copy")) as agent:
        done = clew("run", project, "--host", f"onboard=127.0.0.1:{port}", "--no-record", env=agent.pc)
    assert "The code of 'tools.limits' on the host" in done.stderr


def stored(store, bundle):
    assert store.offer(b"pc", bundle)
    store.put(b"pc", list(bundle.read().items()))
    store.put(b"pc", [])
    return bundle.home_in(store.folder)


@pytest.mark.parametrize("piece", [("../out.py", b""), ("net.py", b"another text"), ("net.py", bytes(9999))])
def test_the_store_keeps_nothing_but_what_was_listed(project, tmp_path, piece):
    store = CodeStore(tmp_path / "code")
    store.offer(b"pc", Bundle.of(project, ["net.py"]))
    with pytest.raises(InputError, match="listed"):
        [store.put(b"pc", pieces) for pieces in ([piece], [])]
    assert list(store.folder.rglob("*")) == []


@pytest.mark.parametrize("folder", ["..", "/", "/a/..", "../../x"])
def test_the_name_of_a_bundles_folder_leads_nowhere_else(tmp_path, folder):
    bundle = Bundle(folder=folder, hashes={})
    assert bundle.home_in(tmp_path).resolve().parent == tmp_path.resolve() / bundle.digest


def test_a_stored_file_that_was_written_to_is_set_aside_and_an_old_one_goes(project, tmp_path):
    store, bundle = CodeStore(tmp_path / "code"), Bundle.of(project, ["net.py"])
    home = stored(store, bundle)
    assert not store.offer(b"pc", bundle)
    (home / "net.py").write_text("saved")
    assert (stored(store, bundle) / "net.py").read_text() == FILES["net.py"]
    os.utime(home.parent, (0, time.time() - KEPT_SECONDS - 1))
    store.prune()
    assert [path.read_text() for path in store.folder.rglob("*.py")] == ["saved"]


def test_the_agents_unit_has_its_flags_as_systemd_reads_them(tmp_path):
    (tmp_path / "100% $odd").mkdir()
    unit = clew("agent", "--systemd", "--accept-code", "--allow", "100% $odd", cwd=tmp_path).stdout
    assert f"\nWorkingDirectory={tmp_path}\n" in unit
    assert ' -m clew.runtime agent --accept-code --allow "100%% $$odd"\n' in unit
