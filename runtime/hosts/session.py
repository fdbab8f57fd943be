"""The process that an agent starts for each run: it admits the plan, then becomes the host's supervisor.

Being new, it has the code as it is on disk now, and none of the agent's threads.
"""

import socket
import sys

from clew.runtime.hosts.admission import Allowance, admit
from clew.runtime.hosts.protocol import Admit, Admitted, code_hash
from clew.runtime.live.news import Refused
from clew.runtime.live.notes import Order
from clew.runtime.live.pipe import Pipe
from clew.runtime.live.plan import Plan
from clew.runtime.live.supervisor import Supervisor
from clew.runtime.recording.header import Header
from clew.schemas import InputError


def main(descriptor: int, allowed: list[str]) -> None:
    pipe = Pipe(socket.socket(fileno=descriptor), Order, blocking=True)
    pipe.socket.set_inheritable(False)
    while not (orders := pipe.receive()):
        if not pipe.is_open:
            return
    order = orders[0]
    assert isinstance(order, Admit)
    try:
        plan = Plan(
            header=Header.from_json(order.header), host=order.host, parts=order.parts, listen=order.listen
        )
        admit(plan, Allowance(allowed))
    except InputError as error:
        pipe.send(Refused(text=str(error)))
        return
    except (ValueError, KeyError, RecursionError):
        pipe.send(Refused(text="the description of the run cannot be read."))
        return
    actors = plan.header.graph.actors
    pipe.send(Admitted(code={name: code_hash(actors[name].use) for name in plan.actors()}, ports=order.ports))
    pipe.socket.setblocking(False)
    Supervisor(plan, pipe).run()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
