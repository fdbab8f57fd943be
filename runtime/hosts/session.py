"""The process that an agent starts for each run: it admits the plan, then becomes the host's supervisor.

Being new, it has the code as it is on disk now, and none of the agent's threads.
"""

import socket
from collections.abc import Sequence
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
from clew.runtime.platform.pairs import let_peer_read
from clew.runtime.recording.header import Header
from clew.schemas import InputError


def admit_and_supervise(end: socket.socket, agent: int, allowed: Sequence[str]) -> None:
    pipe = Pipe(end, Order, blocking=True)
    if not isinstance(order := pipe.receive_one(), Admit):
        return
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
        _refuse(pipe, str(error))
        return
    except (ValueError, LookupError, TypeError, RecursionError):
        _refuse(pipe, "the description of the run cannot be read.")
        return
    uses = [plan.header.graph.actors[name].use for name in plan.actors()]
    pipe.send(Admitted(code=module_hashes(uses, allowance.folders), ports=order.ports))
    pipe.socket.setblocking(False)
    Supervisor(plan, pipe, agent).run()


def _refuse(pipe: Pipe[Order], reason: str) -> None:
    pipe.send(Refused(text=reason))
    let_peer_read(pipe.socket, 1.0)
