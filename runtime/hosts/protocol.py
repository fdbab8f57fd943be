"""What a launcher and an agent agree on."""

import hashlib
import inspect
import re
from pathlib import Path

from clew.runtime.graph import catalog
from clew.schemas import InputError

PROTOCOL = 1
DEFAULT_PORT = 7460
# The ports after the agent's own, for the links between actors.
DATA_PORTS = 39
MAX_CONTROL_BYTES = 64 * 2**20
PING_SECONDS = 0.25
# Either side gives the other up after this much silence. TCP tries again 12.6 s into a cut, and next at 25 s.
PATIENCE_SECONDS = 15.0


def split_address(address: str, default_port: int = DEFAULT_PORT) -> tuple[str, int]:
    found = re.fullmatch(r"(?:tcp://)?([\w.-]+)(?::(\d{1,5}))?", address, re.ASCII)
    port = int(found[2] or default_port) if found else 0
    if found is None or not 0 < port < 2**16:
        raise InputError(
            f"'{address}' is not an address. Give a name or an IPv4 address, "
            f"as in robot.local:{DEFAULT_PORT}."
        )
    return found[1], port


def code_hash(use: str) -> str:
    """Of the file that defines an actor."""
    try:
        return hashlib.sha256(Path(inspect.getfile(catalog.actor_class(use))).read_bytes()).hexdigest()
    except (OSError, TypeError):
        return ""
