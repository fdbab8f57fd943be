"""Cameras on HTTP: an MJPEG stream, or an address that gives one picture each time it is asked."""

import re
import time
from http.client import HTTPException, HTTPResponse
from typing import Any
from urllib import request
from urllib.error import HTTPError, URLError

from clew.drivers.cameras.address import Address
from clew.drivers.cameras.jpeg_stream import JpegStream
from clew.drivers.cameras.login import authorization, challenges
from clew.drivers.cameras.source import CameraError, Capture

_TIMESTAMP = re.compile(rb"(?im)^X-Timestamp: *(\d{1,16}\.\d+)\s*$")
_PATH_HINT = "Give the address of the stream or picture itself, such as /?action=stream or :81/stream."
_LARGEST_SNAPSHOT = 32 * 2**20


class _LoginHandler(request.BaseHandler):
    def __init__(self, address: Address) -> None:
        self._address = address

    def http_error_401(self, asked: request.Request, response: HTTPResponse, *_: object) -> Any:
        address = self._address
        is_ours = asked.full_url.split("/")[2] == address.place.split("/")[2]  # after a redirection too
        if address.user is None or not is_ours or asked.has_header("Authorization"):
            return None
        offers = challenges(response.headers.get_all("WWW-Authenticate", []))
        response.close()
        if not (login := authorization(offers, "GET", asked.selector, address.user, address.password)):
            kinds = ", ".join(
                offer.algorithm() if offer.scheme == "digest" else offer.scheme for offer in offers
            )
            raise CameraError(
                f"it asks for a login of an unknown kind ({kinds:.60}). Set it to Digest or Basic."
            )
        asked.add_unredirected_header("Authorization", login)
        return self.parent.open(asked, timeout=asked.timeout)


class WebSource:
    """The answer's content type tells a stream from a snapshot, which is asked for `rate` times a second."""

    def __init__(self, address: Address, timeout: float, rate: float) -> None:
        self._url, self._timeout, self._period = address.place, timeout, 1 / rate
        # The proxy of a campus or firm cannot reach a robot.
        self._opener = request.build_opener(request.ProxyHandler({}), _LoginHandler(address))
        self._response: HTTPResponse | None = None
        self._stream: JpegStream | None = None
        self._asked = self._deadline = -self._period

    def read(self) -> Capture:
        try:
            return self._read()
        except HTTPError as error:
            error.close()
            raise CameraError(_refusal(error.code)) from None
        except (OSError, HTTPException, EOFError, ValueError) as error:
            raise CameraError(network_trouble(error, self._timeout)) from None

    def close(self) -> None:
        if self._response is not None:
            self._response.close()

    def _read(self) -> Capture:
        if self._stream is None:
            response = self._ask()
            if response.headers.get_content_maintype() != "multipart":
                return self._snapshot(response)
            self._stream = JpegStream(self._receive)
        self._deadline = time.monotonic() + self._timeout
        headers, picture, began = self._stream.read()
        return Capture(picture, began, _camera_time(headers))

    def _ask(self) -> HTTPResponse:
        time.sleep(max(self._asked + self._period - time.monotonic(), 0))
        self._asked = time.monotonic()
        fresh = request.Request(self._url, headers={"Cache-Control": "no-cache"})
        response: HTTPResponse = self._opener.open(fresh, timeout=self._timeout)
        self._response = response
        return response

    def _snapshot(self, response: HTTPResponse) -> Capture:
        if (kind := response.headers.get("Content-Type", "")).startswith(("text/", "video/")):
            raise CameraError(f"it answers with {kind:.40}, not with pictures. {_PATH_HINT}")
        self._deadline = time.monotonic() + self._timeout
        picture = bytearray()
        while more := self._receive():
            picture += more
            if len(picture) > _LARGEST_SNAPSHOT:
                raise CameraError(f"its answer is too long for a picture. {_PATH_HINT}")
        if response.length:
            raise EOFError
        response.close()
        # It was taken some time between question and answer; the earlier moment is the safe one.
        return Capture(bytes(picture), self._asked, _camera_time(response.headers.as_bytes()))

    def _receive(self) -> bytes:
        assert self._response is not None
        if time.monotonic() > self._deadline:  # the socket's own timeout never ends a trickle
            raise TimeoutError
        return self._response.read1(2**16)


def network_trouble(error: object, timeout: float) -> str:
    """In words of our own, since the library's may quote the address."""
    if isinstance(error, URLError):
        error = error.reason
    if isinstance(error, TimeoutError):
        return f"nothing came for {timeout:g} s. Check its power and network, and close other viewers."
    if isinstance(error, ConnectionRefusedError):
        return "it refuses the connection. Check the port, and that the camera's server is running."
    if isinstance(error, EOFError | ConnectionError):
        return "it closed the connection."
    if isinstance(error, OSError):
        return f"{error.strerror or type(error).__name__}. Check the host's name and the network."
    return f"its answer broke off, or is not HTTP that can be understood ({type(error).__name__})."


def _refusal(status: int) -> str:
    if status in (401, 403):
        return f"it refuses the login (HTTP {status}). Check the user and password before the address's @."
    return (
        f"it answers HTTP {status}. {_PATH_HINT if status < 500 else 'Close other viewers, or restart it.'}"
    )


def _camera_time(headers: bytes) -> float | None:
    times = _TIMESTAMP.findall(headers)
    return float(times[-1]) if times else None
