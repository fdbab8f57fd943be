"""Streams that FFmpeg reads: RTSP, and H.264 over bare TCP or UDP, as from rpicam-vid."""

import ipaddress
import math
import os
import socket
import ssl
import time
from contextlib import ExitStack, suppress
from http.client import HTTPException, parse_headers

import cv2

from clew.drivers.cameras.address import Address
from clew.drivers.cameras.login import Challenge, authorization, challenges
from clew.drivers.cameras.opencv import OpenCvSource, silence_opencv
from clew.drivers.cameras.source import CameraError, Capture
from clew.drivers.cameras.web import network_trouble

_OPTIONS = "OPENCV_FFMPEG_CAPTURE_OPTIONS"
_KEY_FRAME_WAITS = 3  # timeouts
_AT_ONCE = 0.005  # seconds; a picture that comes this soon after the last was already waiting


class _FfmpegSource(OpenCvSource):
    def _open(self, url: str, options: str, timeout: float) -> bool:
        silence_opencv()
        limit = round(timeout * 1000)
        settings = [
            *(cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _KEY_FRAME_WAITS * limit),
            *(cv2.CAP_PROP_READ_TIMEOUT_MSEC, limit),
            *(cv2.CAP_PROP_N_THREADS, 1),  # each further thread holds a frame back
        ]
        with ExitStack() as stack:
            if _OPTIONS not in os.environ:  # the user's own come first
                os.environ[_OPTIONS] = f"flags;low_delay|{options}"
                stack.callback(os.environ.pop, _OPTIONS, None)
            self._video = cv2.VideoCapture(url, cv2.CAP_FFMPEG, settings)
        return self._video.isOpened()


class RtspSource(_FfmpegSource):
    def __init__(self, address: Address, timeout: float) -> None:
        if not self._open(address.with_login(), "rtsp_flags;prefer_tcp", timeout):
            try:  # FFmpeg keeps its reason to itself
                raise CameraError(_why_no_rtsp(address, timeout))
            except (OSError, HTTPException) as error:
                raise CameraError(network_trouble(error, timeout)) from None
        self._skip_backlog(time.monotonic() + timeout)

    def _skip_backlog(self, deadline: float) -> None:
        """What FFmpeg stored while it studied the stream comes at once, and would pass for new."""
        arrived, position = -math.inf, math.inf
        while time.monotonic() < deadline and self._video.grab():
            before, arrived = arrived, time.monotonic()
            earlier, position = position, self._video.get(cv2.CAP_PROP_POS_MSEC) / 1000
            if math.isfinite(before) and arrived - before >= (position - earlier) / 2:
                return


class SocketSource(_FfmpegSource):
    """Bare H.264 carries no times, and FFmpeg makes some up, so pictures are dated by their arrival."""

    def __init__(self, address: Address, timeout: float) -> None:
        url, options = address.place, "fpsprobesize;0|analyzeduration;2000000"
        if address.kind == "udp":
            host = address.server()[0]
            # Or FFmpeg would listen on every interface.
            url += "?overrun_nonfatal=1" + ("" if _is_multicast(host) else f"&localaddr={host}")
        if not self._open(url, options, timeout):
            try:
                raise CameraError(_why_no_stream(address, timeout))
            except OSError as error:
                raise CameraError(network_trouble(error, timeout)) from None
        deadline, waited = time.monotonic() + timeout, 0.0
        while waited < _AT_ONCE and time.monotonic() < deadline:
            began, working = time.monotonic(), time.thread_time()
            if not self._video.grab():
                break
            waited = time.monotonic() - began - (time.thread_time() - working)

    def read(self) -> Capture:
        capture = super().read()
        return Capture(capture.picture, capture.taken, capture.taken)


def _is_multicast(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_multicast
    return False


def _why_no_stream(address: Address, timeout: float) -> str:
    if address.kind == "tcp":
        link = socket.create_connection(address.server(), timeout)
    else:
        family, kind, _, _, place = socket.getaddrinfo(*address.server(), type=socket.SOCK_DGRAM)[0]
        link = socket.socket(family, kind)
    with link:
        link.settimeout(timeout)
        if address.kind == "udp":
            try:
                link.bind(place)
            except OSError as error:
                return f"{error.strerror}. A udp:// address names this machine, to which the camera sends."
        if not link.recv(2**16):
            return "it closed the connection."
    return (
        "data comes, but no picture can be made of it. Send H.264 with headers at each key frame (--inline)."
    )


def _why_no_rtsp(address: Address, timeout: float) -> str:
    with ExitStack() as stack:
        link = stack.enter_context(socket.create_connection(address.server(), timeout))
        if address.place.startswith("rtsps"):
            secure = ssl.create_default_context().wrap_socket(link, server_hostname=address.server()[0])
            link = stack.enter_context(secure)
        replies = stack.enter_context(link.makefile("rb"))

        def describe(number: int, login: str | None) -> tuple[int | None, list[Challenge]]:
            lines = [f"DESCRIBE {address.place} RTSP/1.0", f"CSeq: {number}", "Accept: application/sdp"]
            lines += [f"Authorization: {login}"] if login else []
            link.sendall("\r\n".join([*lines, "", ""]).encode("latin-1"))
            words = replies.readline(200).split()
            if len(words) < 2 or not words[0].startswith(b"RTSP/") or not words[1].isdigit():
                return None, []
            headers = parse_headers(replies)
            length = headers.get("Content-Length", "")
            replies.read(min(int(length), 2**16) if length.isdecimal() else 0)
            return int(words[1]), challenges(headers.get_all("WWW-Authenticate", []))

        status, offers = describe(1, None)
        if status == 401 and address.user is not None:
            login = authorization(offers, "DESCRIBE", address.place, address.user, address.password)
            status = describe(2, login)[0]
    if status is None:
        return "what answers is not RTSP. Check the port."
    if status in (401, 403):
        return f"it refuses the login (RTSP {status}). Check the user and password before the address's @."
    if status != 200:
        return f"it answers RTSP {status}.{' Check the path.' * (status in (400, 404))}"
    if other := next((offer.algorithm() for offer in offers if offer.algorithm() != "MD5"), None):
        return f"it asks for a {other} login, and FFmpeg's RTSP knows only MD5. Set the camera to that."
    return "it offers a stream, but FFmpeg gets no picture from it. Choose H.264 or MJPEG on the camera."
