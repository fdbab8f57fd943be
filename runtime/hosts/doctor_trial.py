"""The doctor's trials: a small graph that is run live and replayed, and a link with CURVE."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import zmq

from clew.runtime import Actor, Output, every, on
from clew.runtime.hosts.doctor_robot import Finding
from clew.runtime.hosts.keys import KeyPair
from clew.schemas import Image

_COMMAND_SECONDS = 180
_HANDSHAKE_MS = 10_000
_SHADE = 7


class Painter(Actor):
    frames = Output(Image)

    @every(0.05)
    def paint(self) -> None:
        self.frames.send(Image(pixels=np.full((240, 320), _SHADE, np.uint8)))


class Viewer(Actor):
    """Uses the libraries that hold machine code."""

    def start(self) -> None:
        import cv2
        from numba import njit

        self.shade = njit(lambda shade: shade + 0)(int(cv2.mean(np.full((2, 2), _SHADE, np.uint8))[0]))

    @on
    def frames(self, frame: Image) -> None:
        if (frame.pixels != self.shade).any():
            raise ValueError("the picture did not arrive whole")
        self.finish()


def try_live_run() -> Finding:
    actors = {
        "painter": {"use": f"{__name__}:Painter"},
        "viewer": {"use": f"{__name__}:Viewer", "inputs": {"frames": "painter.frames"}},
    }
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            Path(folder, "trial.yaml").write_text(json.dumps({"actors": actors}))
            for words in (("run", "trial.yaml", "--record", "trial.mcap"), ("replay", "trial.mcap")):
                done = subprocess.run(
                    [sys.executable, "-m", "clew.runtime", *words],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_COMMAND_SECONDS,
                )
                if done.returncode:
                    said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
                    return Finding("live runs", "problem", f"a trial `clew {words[0]}` failed: {said}")
    except subprocess.TimeoutExpired:
        return Finding("live runs", "problem", f"a trial did not end in {_COMMAND_SECONDS} s")
    except OSError as error:
        return Finding("live runs", "problem", f"a trial could not begin: {error}")
    return Finding("live runs", "ok", "a trial passed a picture between processes, used numba, and replayed")


def try_curve() -> Finding:
    context = zmq.Context()
    try:
        server, client, pair = context.socket(zmq.PULL), context.socket(zmq.PUSH), KeyPair.new()
        server.curve_secretkey, server.curve_server = pair.secret.encode(), True
        client.curve_serverkey = client.curve_publickey = pair.public.encode()
        client.curve_secretkey = pair.secret.encode()
        client.connect(f"tcp://127.0.0.1:{server.bind_to_random_port('tcp://127.0.0.1')}")
        client.send(b"")
        if server.poll(_HANDSHAKE_MS):
            return Finding("ZeroMQ", "ok", f"{zmq.zmq_version()}: a message got through with CURVE")
        return Finding("ZeroMQ", "problem", "no message gets through on loopback: see the firewall")
    except zmq.ZMQError as error:
        return Finding("ZeroMQ", "problem", f"CURVE fails ({error}): reinstall pyzmq from its wheel")
    finally:
        context.destroy(linger=0)
