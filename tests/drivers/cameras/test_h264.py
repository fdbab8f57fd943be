"""H.264 from a real encoder, sent over loopback as rpicam-vid sends it."""

import itertools
import re
import socket
import socketserver
import subprocess
import threading
import time
from contextlib import closing, contextmanager, suppress

import cv2
import pytest

from clew.drivers.cameras.address import parse_address
from clew.drivers.cameras.source import CameraError
from clew.drivers.cameras.streams import SocketSource
from tests.drivers.cameras.web_camera import Loopback, number_of, numbered
from tests.needs import need_programs

FRAMES, PERIOD = 600, 1 / 30


@pytest.fixture(scope="module")
def frames():
    """The bytes of each picture, with the headers before every key frame."""
    need_programs("x264")
    raw = b"".join(
        cv2.cvtColor(numbered(number), cv2.COLOR_BGR2YUV_I420).tobytes() for number in range(FRAMES)
    )
    options = "--input-res 128x96 --fps 30 --keyint 15 --tune zerolatency --threads 1 --aud --quiet -o - -"
    stream = subprocess.run(["x264", *options.split()], input=raw, capture_output=True, check=True).stdout
    return re.split(rb"(?=\x00\x00\x00\x01\x09)", stream)[1:]


def play(frames, send, closing, sent, first=0):
    with suppress(ConnectionError):
        for number in range(first, FRAMES):
            if closing.wait(PERIOD):
                return
            sent.append(number)
            send(frames[number])


@contextmanager
def over_tcp(frames, sent):
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            play(frames, self.request.sendall, self.server.closing, sent)

    with Loopback(Handler) as server:
        yield f"tcp://{server.host}"


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def over_udp(frames, sent):
    """It is joined between two key frames."""
    place, done = ("127.0.0.1", free_udp_port()), threading.Event()
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        sender = threading.Thread(
            target=play, args=(frames, lambda data: link.sendto(data, place), done, sent, 4)
        )
        sender.start()
        try:
            yield f"udp://127.0.0.1:{place[1]}"
        finally:
            done.set()
            sender.join()


@pytest.mark.parametrize("serve", [over_tcp, over_udp])
def test_every_picture_comes_in_turn_and_the_reader_keeps_up(frames, serve):
    sent, numbers, behind = [], [], []
    with serve(frames, sent) as url, closing(SocketSource(parse_address(url), 5)) as source:
        for _ in range(20):
            capture = source.read()
            numbers.append(number_of(capture.picture))
            behind.append(sent[-1] - numbers[-1])
    assert {later - earlier for earlier, later in itertools.pairwise(numbers)} == {1}
    assert min(behind) <= 1  # a picture is known to have ended only when the next begins
    assert capture.taken <= time.monotonic()


def test_each_failure_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(CameraError, match="refuses the connection"):
            SocketSource(parse_address(f"tcp://127.0.0.1:{deaf.getsockname()[1]}"), 1)
    with pytest.raises(CameraError, match=r"nothing came for 0\.1 s"):
        SocketSource(parse_address(f"udp://127.0.0.1:{free_udp_port()}"), 0.1)
    with (
        over_tcp([b"not video" * 99] * FRAMES, []) as url,
        pytest.raises(CameraError, match="no picture can"),
    ):
        SocketSource(parse_address(url), 0.5)
