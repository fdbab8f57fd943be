"""An RTSP server on loopback: RTP JPEG (RFC 2435), interleaved on the TCP connection (RFC 2326)."""

import base64
import itertools
import socketserver
import struct
import time
from contextlib import suppress
from http.client import parse_headers

from tests.drivers.cameras.web_camera import Loopback, jpeg, numbered

_SDP = (
    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=cam\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
    "m=video 0 RTP/AVP 26\r\na=control:track\r\n"
)


class RtspCamera(Loopback):
    def __init__(self, **options):
        super().__init__(_Handler, **options)


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        login = "Basic " + base64.b64encode(":".join(self.server.login).encode()).decode()
        with suppress(ConnectionError):
            while line := self.rfile.readline():
                method, headers = line.split()[0], parse_headers(self.rfile)
                status, fields, body = "200 OK", f"CSeq: {headers['CSeq']}\r\nSession: 1\r\n", ""
                if headers.get("Authorization") != login:
                    status, fields = "401 Unauthorized", fields + 'WWW-Authenticate: Basic realm="cam"\r\n'
                elif b"/absent" in line:
                    status = "404 Not Found"
                elif method == b"DESCRIBE":
                    fields, body = fields + "Content-Type: application/sdp\r\n", _SDP
                elif method == b"SETUP" and "TCP" in headers["Transport"]:
                    fields += "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
                elif method == b"SETUP":
                    status = "461 Unsupported Transport"
                self.wfile.write(
                    f"RTSP/1.0 {status}\r\n{fields}Content-Length: {len(body)}\r\n\r\n{body}".encode()
                )
                if method == b"PLAY" and status == "200 OK":
                    self._play()
                    return

    def _play(self):
        for sequence in itertools.count():
            if self.server.closing.wait(self.server.period):
                return
            number = next(self.server.numbers)
            if (mishap := self.server.mishaps.get(number)) is not None:
                self.server.closing.wait(60 * (mishap == "stall"))
                return
            ticks = round(time.monotonic() * 90_000) % 2**32
            packet = struct.pack(">BBHII", 0x80, 0x80 | 26, sequence % 2**16, ticks, 1) + _payload(
                numbered(number)
            )
            self.wfile.write(b"$\0" + struct.pack(">H", len(packet)) + packet)


def _payload(pixels):
    """The headers of the file give way to a short one: 4:2:0, with the quantisation tables included."""
    data, position, tables = jpeg(pixels), 2, b""
    while True:
        marker, length = struct.unpack_from(">xBH", data, position)
        if marker == 0xDB:
            tables += data[position + 5 : position + 2 + length]
        position += 2 + length
        if marker == 0xDA:
            rows, columns = pixels.shape[:2]
            header = struct.pack(">IBBBBHH", 0, 1, 255, columns // 8, rows // 8, 0, len(tables))
            return header + tables + data[position:-2]
