"""The floor: bare bytes over ipc, and pyzmq's no-copy path for frames."""

import os
import struct

import numpy as np
import zmq
from work import Answerer, Caller

FLOATS = struct.Struct("8d")


def call(inbox, outbox):
    def send(payload):
        if isinstance(payload, tuple):
            outbox.send(FLOATS.pack(*payload))
        else:
            outbox.send(payload, copy=False)

    caller, reply = Caller(send), None
    while caller.go(reply):
        reply = FLOATS.unpack(inbox.recv())


def answer(inbox, outbox):
    answerer, copy = Answerer(lambda values: outbox.send(FLOATS.pack(*values))), True
    while not answerer.ended:
        data = inbox.recv(copy=copy)
        if copy := len(data) == FLOATS.size:
            answerer.floats(FLOATS.unpack(data))
        else:
            answerer.frame(np.frombuffer(data, np.uint8))


if __name__ == "__main__":
    link, pid = os.environ["FIGURES"], os.fork()
    with zmq.Context() as context, context.socket(zmq.PULL) as inbox, context.socket(zmq.PUSH) as outbox:
        inbox.bind(f"ipc://{link}-{bool(pid)}")
        outbox.connect(f"ipc://{link}-{not pid}")
        (call if pid else answer)(inbox, outbox)
    if pid:
        os.waitpid(pid, 0)
