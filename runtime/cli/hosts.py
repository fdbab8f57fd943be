"""`clew agent`, `clew keys`, `clew doctor` and `clew join`."""

import contextlib
import ipaddress
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from clew.runtime.cli import options
from clew.runtime.cli.display import Display, print_json, print_table
from clew.runtime.hosts import doctor, keys
from clew.runtime.hosts.admission import Allowance
from clew.runtime.hosts.agent import Agent
from clew.runtime.hosts.deploy import CodeStore
from clew.runtime.hosts.fetch import join_with_hosts
from clew.runtime.hosts.protocol import DATA_PORTS, DEFAULT_PORT, split_address
from clew.runtime.hosts.store import Store
from clew.runtime.hosts.systemd import agent_unit
from clew.runtime.live.client import is_running
from clew.runtime.platform.locks import Lock
from clew.runtime.platform.signals import on_stop_request
from clew.runtime.platform.stdio import output_never_blocking
from clew.runtime.recording.reader import Recording
from clew.schemas import File, InputError
from clew.schemas.errors import suggest
from clew.schemas.files import MAX_FILE_BYTES

KeyName = Annotated[str | None, typer.Option(help="What to call the key in `clew keys list`.")]

keys_command = typer.Typer(
    help="Make and trust keys: `ssh ROBOT clew keys invite | clew keys accept`.", no_args_is_help=True
)


def agent_command(
    listen: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 serves every network.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=1, max=2**16 - 1 - DATA_PORTS, help=f"It and the next {DATA_PORTS}.")
    ] = DEFAULT_PORT,
    allow: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Also run this folder, file, module or module:Class."),
    ] = None,
    accept_code: Annotated[
        bool, typer.Option("--accept-code", help="Run the modules that a trusted launcher sends.")
    ] = False,
    store: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where parts of recordings wait.")
    ] = None,
    systemd: Annotated[
        bool, typer.Option("--systemd", help="Print a unit that starts this agent at boot, and exit.")
    ] = False,
) -> None:
    """Serve this machine as a host, to launchers with a trusted key."""
    address, port = split_address(listen, port)
    try:
        ipaddress.IPv4Address(address := "127.0.0.1" if address == "localhost" else address)
    except ValueError:
        raise InputError(
            f"--listen {listen}: give an IPv4 address of this machine, or 0.0.0.0 for all."
        ) from None
    Allowance(allow or [])
    if systemd:
        print(agent_unit([word for word in sys.argv[2:] if word != "--systemd"]))
        return
    trusted = keys.trusted()
    agent = Agent(address, port, allow or [], Store(store), CodeStore() if accept_code else None)
    on_stop_request(lambda: setattr(agent, "is_stopping", True))
    whom = ", ".join(trusted) or "nobody yet (see `clew keys invite`)"
    with output_never_blocking(patience=1.0):
        logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
        logging.info(
            "Listening on %s:%d, with links up to port %d. Trusting %s.",
            address,
            port,
            port + DATA_PORTS,
            whom,
        )
        agent.serve()


@keys_command.command()
def invite(name: KeyName = None) -> None:
    """On the robot: trust a new key, and print the invitation that gives it to a PC."""
    name, invitation = keys.invite(name)
    print(f"Trusting the key '{name}'. Give this secret to `clew keys accept` on the PC:", file=sys.stderr)
    print(invitation)


@keys_command.command()
def accept(
    invitation: Annotated[str | None, typer.Argument(help="If left out, it is read from stdin.")] = None,
    name: KeyName = None,
) -> None:
    """On the PC: keep the key from a robot's invitation."""
    if invitation is None and sys.stdin.isatty():
        invitation = input("Paste the invitation: ")
    invitation = invitation or File(name="the invitation", data=sys.stdin.buffer.read(MAX_FILE_BYTES)).text()
    print(f"Keeping the key '{keys.accept(invitation, name)}'. Try `clew doctor --host onboard=ADDRESS`.")


@keys_command.command("list")
def list_keys() -> None:
    """Show the keys that this machine trusts, and those it holds for others."""
    rows = [(name, "may run actors here", key) for name, key in keys.trusted().items()]
    rows += [(one.name, "lets us run actors there", one.pair.public) for one in keys.passes()]
    print_table(rows or [("No keys.",)], indent="")


@keys_command.command()
def revoke(name: str) -> None:
    """Delete a key. A running agent refuses it from the next connection on."""
    keys.revoke(name)
    print(f"Deleted the key '{name}'.")


def doctor_command(host: options.Hosts = None, as_json: options.Json = False) -> None:
    """Check this machine and its devices, and with --host an agent, its clock and its firewall."""
    hosts = options.read_hosts(host)
    findings = [
        *doctor.check_machine(),
        *(one for name, address in hosts.items() for one in doctor.check_host(name, address)),
    ]
    healthy = all(finding.verdict != "problem" for finding in findings)
    if as_json:
        print_json({"ok": healthy, "findings": [finding._asdict() for finding in findings]})
    else:
        print_table(((verdict, subject, text) for subject, verdict, text in findings), indent="")
    raise typer.Exit(0 if healthy else 1)


def join_command(
    file: options.RecordingFile,
    host: options.Hosts = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="HOST", help="Give up this host's part.")
    ] = None,
) -> None:
    """Make one file of a recording whose run did not end in order, fetching other hosts' parts."""
    recording = Recording(file)
    header, given = recording.header, options.read_hosts(host)
    if recording.parts is None:
        print(f"{file} is already one file.")
        return
    if is_running(header.run):
        raise InputError("its run is still going. It is joined when that ends.", file)
    for name in {*given, *(without or ())} - header.hosts.keys():
        raise InputError(f"the run had no host '{name}'. {suggest(name, header.hosts)}", file)
    addresses = {
        name: address for name, address in (header.hosts | given).items() if name not in (without or ())
    }
    display = Display("join")
    try:
        with contextlib.closing(Lock(file)):
            tally = join_with_hosts(
                file, header, recording.parts, addresses, display, is_original=recording.is_original
            )
    except BlockingIOError:
        raise InputError("it is being written, by its run or by another `clew join`.", file) from None
    except OSError as error:
        raise InputError(f"cannot be joined: {error.strerror}. Its parts are as they were.", file) from None
    finally:
        display.close()
    print(f"Joined {tally.events} events over {tally.seconds:.2f} s into {file}.")
    if not recording.is_original and (addresses or recording.parts.exists()):
        kept = [f"on the host '{name}'" for name in addresses] + [
            f"in {recording.parts}"
        ] * recording.parts.exists()
        print(f"It was copied or moved, so the parts {' and '.join(kept)} are left for the original.")
