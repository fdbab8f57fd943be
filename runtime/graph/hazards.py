"""What is allowed in a graph, but may be unsafe. `clew check` and `clew run` warn of it."""

import inspect

from clew.runtime.api.actor import Actor, Driver
from clew.runtime.api.interface import interface_of
from clew.runtime.graph import catalog
from clew.runtime.graph.spec import GraphSpec, port_of
from clew.schemas import DriveCommand


def hazards(graph: GraphSpec) -> list[str]:
    found = []
    for name, actor in graph.actors.items():
        cls = catalog.actor_class(actor.use)
        if not actor.is_driver or _says_it_moves_nothing(cls):
            continue
        for port, declared in interface_of(cls).inputs.items():
            takes_commands = port in map(port_of, actor.inputs) and issubclass(
                declared.message_type, DriveCommand
            )
            if takes_commands and (remedy := _remedy(cls, declared.handler)):
                found.append(
                    f"{_place(cls)}the driver '{name}' takes DriveCommand on '{port}' without the expiry and "
                    f"speed limits of clew.drivers.MotorDriver, so it may keep its last speed for ever. "
                    f"{remedy}"
                )
    return found


def _says_it_moves_nothing(cls: type[Actor]) -> bool:
    owner = next(base for base in cls.__mro__ if "stops_first" in vars(base))
    return owner is not Driver and not vars(owner)["stops_first"]


def _remedy(cls: type[Actor], handler: str) -> str | None:
    """None if the handler is MotorDriver's `command`, or by the names in its code passes messages to it."""
    base = next((base for base in cls.__mro__ if "_expires_commands" in vars(base)), None)
    if base is None:
        return "Subclass that and write `set_wheels`; or, if it moves nothing, give it `stops_first = False`."
    method = inspect.unwrap(getattr(cls, handler))
    if method is vars(base)["command"] or "command" in method.__code__.co_names:
        return None
    return f"Drive the device in `set_wheels` alone, and have `{handler}` call `super().command(...)`."


def _place(cls: type[Actor]) -> str:
    try:
        return f"{inspect.getfile(cls)}:{inspect.getsourcelines(cls)[1]}: "
    except (OSError, TypeError):
        return ""
