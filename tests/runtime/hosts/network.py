"""A PC and a robot: two network namespaces joined by a veth pair, with a real agent on the robot."""

import contextlib
import ctypes
import os
import subprocess
import sys

import psutil

from tests.command import CLEW, clew
from tests.needs import need_programs, need_root
from tests.running import Running, wait_for

ROBOT = "10.77.0.2"
_NETWORK_NAMESPACE = 0x40000000


def sh(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, text=True, **options
    ).stdout


class Agent:
    """`clew agent` with keys of its own, which trusts the PC whose environment is `pc`."""

    def __init__(self, folder, *args, prefix=()):
        self.home = folder / "robot"
        self.pc = os.environ | {"CLEW_HOME": str(folder / "pc")}
        self.environment = os.environ | {"CLEW_HOME": str(self.home)}
        self._log = folder / "agent.log"
        self._command = [*prefix, CLEW, "agent", *map(str, args)]
        pair = "from clew.runtime.hosts import keys; import os, sys; _, code = keys.invite(None); "
        pair += "os.environ['CLEW_HOME'] = sys.argv[1]; keys.accept(code, None)"
        sh(sys.executable, "-c", pair, self.pc["CLEW_HOME"], env=self.environment)
        self.start()

    def start(self):
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                self._command, env=self.environment, stderr=log, cwd=self._log.parent
            )
        wait_for(lambda: "Listening" in self.log or self.process.poll() is not None, "the agent")
        assert self.process.poll() is None, self.log

    @property
    def log(self):
        return self._log.read_text()

    def family(self):
        return set(psutil.Process(self.process.pid).children(recursive=True))

    def close(self):
        self.process.kill()
        self.process.wait()


class Network:
    def __init__(self, folder, agent_prefix=(), agent_args=()):
        need_root()
        need_programs("ip", "nft", "unshare")
        self.pc, self.robot = (f"clew-{os.getpid()}-{side}" for side in ("pc", "robot"))
        self._stack = contextlib.ExitStack()
        self._folder, self._agent_prefix, self._agent_args = folder, agent_prefix, agent_args

    def __enter__(self):
        with self._stack:
            for name in (self.pc, self.robot):
                sh("ip", "netns", "add", name)
                self._stack.callback(sh, "ip", "netns", "delete", name)
            sh(
                "ip",
                "-n",
                self.pc,
                "link",
                "add",
                "wire",
                "type",
                "veth",
                "peer",
                "name",
                "wire",
                "netns",
                self.robot,
            )
            for name, address in ((self.pc, "10.77.0.1"), (self.robot, ROBOT)):
                sh("ip", "-n", name, "address", "add", f"{address}/24", "dev", "wire")
                for device in ("lo", "wire"):
                    sh("ip", "-n", name, "link", "set", device, "up")
            prefix = ["ip", "netns", "exec", self.robot, *self._agent_prefix]
            self.agent = self._stack.enter_context(
                contextlib.closing(Agent(self._folder, "--listen", ROBOT, *self._agent_args, prefix=prefix))
            )
            self._sit_at_the_pc()
            # The PC only dials out, as the manual promises.
            self._rules(self.pc, "closed", "tcp flags & (syn | ack) == syn drop")
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _sit_at_the_pc(self):
        """The test, and all that it starts, is in the PC's namespace from here on."""
        enter = ctypes.CDLL(None).setns
        home, pc = (os.open(path, os.O_RDONLY) for path in ("/proc/self/ns/net", f"/run/netns/{self.pc}"))
        for descriptor in (home, pc):
            self._stack.callback(os.close, descriptor)
        assert enter(pc, _NETWORK_NAMESPACE) == 0
        self._stack.callback(enter, home, _NETWORK_NAMESPACE)

    def _rules(self, namespace, table, rule):
        chain = f'type filter hook input priority 0; iifname "wire" {rule};'
        rules = f"table inet {table} {{ chain in {{ {chain} }}; }}"
        sh("ip", "netns", "exec", namespace, "nft", "-f", "-", input=rules)

    @contextlib.contextmanager
    def dropping(self, which=""):
        """Drop packets both ways: all of them, or those that an nftables expression matches."""
        for name in (self.pc, self.robot):
            self._rules(name, "fault", f"{which} drop")
        try:
            yield
        finally:
            for name in (self.pc, self.robot):
                sh("ip", "netns", "exec", name, "nft", "delete", "table", "inet", "fault")

    def bytes_carried(self):
        counters = psutil.net_io_counters(pernic=True, nowrap=False)["wire"]
        return counters.bytes_sent + counters.bytes_recv

    def run(self, *args):
        return Running(*args, "--host", f"onboard={ROBOT}", env=self.agent.pc)

    def clew(self, *args, **options):
        return clew(*args, env=self.agent.pc, **options)

    def sockets_left(self):
        lists = [sh("ip", "netns", "exec", name, "cat", "/proc/net/unix") for name in (self.pc, self.robot)]
        return [line for text in lists for line in text.splitlines() if "@clew" in line]
