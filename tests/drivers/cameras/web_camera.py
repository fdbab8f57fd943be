"""A camera's web server on loopback, in the dialects that real ones speak."""

import base64
import hashlib
import itertools
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from urllib.request import parse_http_list, parse_keqv_list

import cv2
import numpy as np

BITS = 16


def numbered(number, size=(128, 96)):
    """A picture that shows its number in stripes, which survive scaling and JPEG."""
    stripes = np.array([[255 * (number >> bit & 1) for bit in range(BITS)]], np.uint8)
    return cv2.cvtColor(cv2.resize(stripes, size, interpolation=cv2.INTER_NEAREST), cv2.COLOR_GRAY2BGR)


def number_of(pixels):
    stripes = cv2.resize(pixels[..., 0], (BITS, 1), interpolation=cv2.INTER_AREA)[0]
    return sum(1 << bit for bit in range(BITS) if stripes[bit] > 127)


def jpeg(pixels, *options):
    return cv2.imencode(".jpg", pixels, list(options))[1].tobytes()


class Loopback(ThreadingTCPServer):
    """A camera's server. `mishaps` says what happens in place of the picture with a number."""

    daemon_threads = True

    def __init__(self, handler, login=None, digest=(), mishaps=None, period=0.01):
        super().__init__(("127.0.0.1", 0), handler)
        self.login, self.digest, self.mishaps, self.period = login, digest, mishaps or {}, period
        self.numbers = itertools.count(1)
        self.host = f"127.0.0.1:{self.server_address[1]}"
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class WebCamera(Loopback):
    """The path picks the dialect."""

    def __init__(self, **options):
        super().__init__(_Handler, **options)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def do_GET(self):
        self.close_connection = True
        dialect = self.path[1:].partition("?")[0]
        with suppress(ConnectionError):
            if self.server.login and not self._logged_in():
                self.send_response(401)
                for algorithm in self.server.digest:
                    challenge = f'Digest realm="cam", nonce="n1", qop="auth, auth-int", algorithm={algorithm}'
                    self.send_header("WWW-Authenticate", challenge)
                if not self.server.digest:
                    self.send_header("WWW-Authenticate", 'Basic realm="cam"')
                self.send_header("Content-Length", 0)
                self.end_headers()
            elif dialect == "snapshot":
                self._answer(200, {"Content-Type": "image/jpeg"}, jpeg(numbered(next(self.server.numbers))))
            elif dialect == "":
                self._answer(200, {"Content-Type": "text/html"}, b"<img src=streamer>")
            elif dialect in ("streamer", "dashes", "esp32", "no-length", "wrong-length"):
                self._stream(dialect)
            else:
                self._answer(404, {})

    def _logged_in(self):
        scheme, _, proof = self.headers.get("Authorization", "").partition(" ")
        user, password = self.server.login
        if not self.server.digest:
            return scheme == "Basic" and base64.b64decode(proof).decode() == f"{user}:{password}"
        if scheme != "Digest":
            return False
        said = parse_keqv_list(parse_http_list(proof))
        if said["algorithm"] not in self.server.digest:
            return False

        def hashed(*parts):
            function = hashlib.sha256 if "256" in said["algorithm"] else hashlib.md5
            return function(":".join(parts).encode()).hexdigest()

        secret, request = hashed(user, "cam", password), hashed("GET", said["uri"])
        if said["algorithm"].endswith("-sess"):
            secret = hashed(secret, "n1", said["cnonce"])
        return said["response"] == hashed(secret, "n1", said["nc"], said["cnonce"], "auth", request)

    def _answer(self, status, headers, body=b""):
        self.send_response(status)
        for name, value in (headers | ({} if body is None else {"Content-Length": len(body)})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body or b"")

    def _stream(self, dialect):
        headers = {"Content-Type": f"multipart/x-mixed-replace;boundary={'--' * (dialect == 'dashes')}edge"}
        self._answer(200, headers | ({"Transfer-Encoding": "chunked"} if dialect == "esp32" else {}), None)
        while not self.server.closing.wait(self.server.period):
            number = next(self.server.numbers)
            picture, mishap = jpeg(numbered(number)), self.server.mishaps.get(number)
            head = "Content-Type: image/jpeg\r\n"
            if dialect != "no-length":
                head += f"Content-Length: {len(picture) + 50 * (dialect == 'wrong-length')}\r\n"
            if dialect == "streamer":
                head += f"X-Timestamp: {time.monotonic() + 1e6:.6f}\r\n"
            pieces = [b"--edge\r\n", f"{head}\r\n".encode(), picture, b"\r\n"]
            if dialect == "esp32":  # its boundary follows each part
                pieces = [b"%x\r\n%b\r\n" % (len(piece), piece) for piece in (*pieces[1:], pieces[0])]
            part = b"".join(pieces)
            if mishap in ("drop", "stall", "cut"):
                part = part[:-40]
            self.wfile.write(part)
            if mishap == "stall":
                self.server.closing.wait(60)
            while mishap == "freeze" and not self.server.closing.wait(self.server.period):
                self.wfile.write(part)
            while mishap == "trickle" and not self.server.closing.wait(self.server.period):
                self.wfile.write(b"\n")
            if mishap == "drop":
                return
