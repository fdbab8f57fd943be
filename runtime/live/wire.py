"""The format of a message on a link, and the sockets that links are made of."""

import struct
from typing import Any

import zmq

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.live.plan import Crossing, Plan

# The topic's number, where its blob is, seq, stamp, and when it was sent. The body follows.
ENVELOPE = struct.Struct("<HBqdd")
# In a slot, whose ticket ends the frame; the same, with more held back by the sender; in further frames.
NO_BLOB, IN_SLOT, IN_LAST_SLOT, IN_NEXT_FRAME = range(4)
# Within a host, in place of those: the body is a msgpack list of the bodies of messages from `seq` on.
BUNDLE = 4
# The bits above those say which life of the consumer a message is for: see `life_bits`.
LAST_KIND = 7

# From a consumer on another host: the topic's number, the seq that has arrived, the consumer's restarts so
# far, and the first seq that it has not begun to handle.
RECEIPT = struct.Struct("<Hqqq")
# In place of that seq on a new connection, which has nothing in flight.
CONNECTED = -1
# A receipt is due after so many bytes of a topic. With a window's worth in flight, `keep: latest` waits.
RECEIPT_BYTES, WINDOW_BYTES = 4096, 16384

MAX_REMOTE_BYTES = 32 * 2**20

POLLIN, _RCVMORE = int(zmq.POLLIN), zmq.RCVMORE
Socket = zmq.Socket[Any]


def topic_numbers(graph: GraphSpec) -> dict[str, int]:
    return {topic: number for number, topic in enumerate(graph.topics())}


def consumers(graph: GraphSpec, topic: str) -> list[str]:
    return list(dict.fromkeys(name for name, _ in graph.readers(topic)))


def capacity(graph: GraphSpec, topic: str, consumer: str) -> int:
    return max(edge.capacity for edge in graph.actors[consumer].inputs.values() if edge.topic == topic)


def life_bits(restarts: int) -> int:
    """A restarted actor ignores what is meant for an earlier life: its producers send that again."""
    return restarts % 32 * (LAST_KIND + 1)


def has_receipts(plan: Plan, topic: str, consumer: str) -> bool:
    """Between hosts, a producer needs them to pace `keep: latest` and to learn of a restart."""
    graph = plan.header.graph
    is_remote = plan.crossing(topic.partition(".")[0], consumer) is not None
    return is_remote and (graph.actors[consumer].restart or capacity(graph, topic, consumer) == 1)


def sends_receipts(plan: Plan, consumer: str) -> bool:
    """If so, all its links from other hosts are DEALER to ROUTER, and not PUSH to PULL."""
    inputs = plan.header.graph.actors[consumer].inputs.values()
    return any(has_receipts(plan, edge.topic, consumer) for edge in inputs)


def remaining_frames(socket: Socket) -> list[bytes]:
    """Of the message whose first frame was just received."""
    frames = []
    while socket.get(_RCVMORE):
        frames.append(socket.recv())
    return frames


def new_socket(context: zmq.Context[Any], kind: int) -> Socket:
    socket: Socket = context.socket(kind)
    socket.linger = 0
    socket.reconnect_ivl = 10
    socket.reconnect_ivl_max = 100
    return socket


def join_crossing(socket: Socket, crossing: Crossing, plan: Plan) -> None:
    """Listen or dial, with CURVE.

    Options apply to what is bound or connected after them, so this comes last.
    """
    assert plan.keys is not None
    # A link that has been silent for a second is dropped with all that it holds, and made again.
    socket.heartbeat_ivl, socket.heartbeat_timeout = 200, 1000
    socket.connect_timeout, socket.handshake_ivl = 500, 2000
    # Above the limit, so that an oversized message can be counted before one is too large to take in.
    socket.maxmsgsize = 2 * MAX_REMOTE_BYTES
    if crossing.listener == plan.host:
        socket.curve_secretkey = plan.keys.server_secret.encode()
        socket.curve_server = True
        socket.bind(f"tcp://{plan.listen}:{crossing.port}")
    else:
        socket.curve_serverkey = plan.keys.server_public.encode()
        socket.curve_publickey = plan.keys.client_public.encode()
        socket.curve_secretkey = plan.keys.client_secret.encode()
        socket.connect(f"tcp://{crossing.address}:{crossing.port}")
