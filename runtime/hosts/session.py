"""The process that an agent starts for each run: it admits the plan, then becomes the host's supervisor.

Being new, it has the code as it is on disk now, and none of the agent's threads.
"""

import socket
import sys
from pathlib import Path

from clew.runtime.graph.code_bundle import module_name
from clew.runtime.hosts.admission import Allowance, admit
from clew.runtime.hosts.modules import module_hashes
from clew.runtime.hosts.protocol import Admit, Admitted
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
        allowance = Allowance(allowed)
        for bundle, folder in reversed(order.bundles):
            bundle.relocate(plan.header.graph, Path(folder))
            if bundle.is_code:
                allowance.put_first(folder, map(module_name, bundle.hashes))
        admit(plan, allowance)
    except InputError as error:
        pipe.send(Refused(text=str(error)))
        return
    except (ValueError, LookupError, TypeError, RecursionError):
        pipe.send(Refused(text="the description of the run cannot be read."))
        return
    uses = [plan.header.graph.actors[name].use for name in plan.actors()]
    pipe.send(Admitted(code=module_hashes(uses, allowance.folders), ports=order.ports))
    pipe.socket.setblocking(False)
    Supervisor(plan, pipe).run()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
