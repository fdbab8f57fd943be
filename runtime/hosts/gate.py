"""The authenticator (ZeroMQ RFC 27). Without one, a CURVE server encrypts but admits anybody."""

import threading
from collections.abc import Callable
from typing import Any

import zmq
from zmq.utils import z85


class Gate:
    """Answers for every CURVE server of a context. Make it before any of them binds."""

    def __init__(
        self, context: zmq.Context[Any], trusts: Callable[[str], bool], on_refusal: Callable[[str], None]
    ) -> None:
        self.socket = context.socket(zmq.REP)
        self.socket.linger = 0
        self.socket.bind("inproc://zeromq.zap.01")
        self._trusts, self._on_refusal = trusts, on_refusal

    def answer(self) -> None:
        version, request, _, address, _, mechanism, *credentials = self.socket.recv_multipart()
        key = z85.encode(credentials[0]) if mechanism == b"CURVE" else b""
        admitted = bool(key) and self._trusts(key.decode())
        self.socket.send_multipart([version, request, b"200" if admitted else b"400", b"", key, b""])
        if not admitted:
            self._on_refusal(address.decode(errors="replace"))

    def in_thread(self) -> None:
        def serve() -> None:
            while True:
                self.answer()

        threading.Thread(target=serve, daemon=True).start()
