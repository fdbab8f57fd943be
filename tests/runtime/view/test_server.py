"""The server as other programs meet it: guards, stalled connections, and its end."""

import asyncio
import contextlib
import http.client
import json
import socket
from urllib.parse import urlsplit

import aiohttp
import psutil
import pytest

from clew.runtime.live.client import Client
from clew.runtime.view.address import open_listener
from clew.schemas import InputError
from tests.command import clew
from tests.runtime.view.browser import PATIENCE, ROVER, Served, until

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(url, method="GET", body=None, **headers):
    parts = urlsplit(url)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=PATIENCE)) as connection:
        connection.request(method, parts.path, body, headers)
        return connection.getresponse()


def origin(url):
    return f"http://{urlsplit(url).netloc}"


def converse(url, conversation):
    async def main():
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"{url}socket", origin=origin(url)) as link,
        ):
            await link.receive_json()
            await conversation(link)

    asyncio.run(main())


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with (
        Served(
            tmp_path_factory.mktemp("live"), "run", ROVER, "--view-listen=:0", "--no-record", "--for=600"
        ) as served,
        Client(served.process.pid) as client,
    ):
        served.result = lambda: client.status()["result"]
        until(lambda: "ticks" in served.result())
        yield served


def test_it_listens_on_loopback_unless_asked():
    with open_listener(None) as first, open_listener(None) as second:
        assert first.getsockname()[0] == second.getsockname()[0] == "127.0.0.1"


def test_nothing_is_served_without_the_token(viewed):
    for path in "/", "/main.js", "/wrong/", "/%C3%A9/", "/wrong/socket":
        assert ask(origin(viewed.url) + path).status == 403
    page = ask(viewed.url)
    assert page.status == 200
    assert "default-src 'none'" in page.getheader("Content-Security-Policy")
    assert ask(f"{viewed.url}..%2Fserver.py").status == 404


def test_another_host_name_is_refused(viewed):
    assert ask(viewed.url, Host="elsewhere.invalid").status == 403
    assert ask(viewed.url, Host="localhost:9000").status == 200


@pytest.mark.parametrize("headers", [{}, {"Origin": "http://elsewhere.invalid"}, {"Origin": "null"}])
def test_only_its_own_page_may_connect_or_stop_the_run(live, headers):
    assert ask(f"{live.url}socket", **UPGRADE, **headers).status == 403
    assert ask(f"{live.url}stop", "POST", **headers).status == 403
    assert ask(f"{live.url}socket", **UPGRADE, Origin=origin(live.url)).status == 101


@pytest.mark.parametrize(
    ("param", "value"), [("label", "words"), ("grey", "7"), ("gait", "fly"), ("none", 1), ([], 1)]
)
def test_only_what_the_page_offers_can_be_set(live, param, value):
    body = json.dumps({"actor": "rover", "param": param, "value": value})
    assert ask(f"{live.url}set", "POST", body, Origin=origin(live.url)).status == 400


@pytest.mark.parametrize("ending", ["closes", "goes silent", "lags"])
def test_driving_ends_when_the_connection(live, ending):
    async def drive(link):
        async def push(age=0):
            await link.send_json({"op": "frame"})
            seen = (await link.receive_json())["served"] - age
            await link.send_json({"op": "drive", "forward": 1, "left": 0, "seen": seen})
            await asyncio.sleep(0.05)

        async with asyncio.timeout(PATIENCE):
            while live.result().get("speed") != 0.2:
                await push()
            while ending != "closes" and live.result()["speed"] != 0:
                await (push(age=5) if ending == "lags" else asyncio.sleep(0.05))

    converse(live.url, drive)
    until(lambda: live.result()["speed"] == 0)


def test_a_browser_that_never_reads_holds_up_neither_the_robot_nor_another_browser(live):
    parts = urlsplit(live.url)
    fields = UPGRADE | {"Host": parts.netloc, "Origin": origin(live.url)}
    headers = "".join(f"{key}: {value}\r\n" for key, value in fields.items())
    request = b'{"op": "frame"}'
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((parts.hostname, parts.port))
        stalled.sendall(f"GET {parts.path}socket HTTP/1.1\r\n{headers}\r\n".encode())
        assert stalled.recv(12) == b"HTTP/1.1 101"
        stalled.sendall((bytes([0x81, 0x80 + len(request), 0, 0, 0, 0]) + request) * 2000)
        ticks = live.result()["ticks"]

        async def watch(link):
            async with asyncio.timeout(PATIENCE):
                status = None
                while not status or status["result"].get("ticks", 0) < ticks + 10:
                    await link.send_json({"op": "frame"})
                    status = (await link.receive_json())["status"]
                    await asyncio.sleep(0.1)

        converse(live.url, watch)
        assert live.result()["ticks"] >= ticks + 10


def test_the_server_does_not_outlive_a_killed_launcher(tmp_path):
    with Served(tmp_path, "run", ROVER, "--view-listen=:0", "--no-record", "--for=600") as served:
        children = psutil.Process(served.process.pid).children()
        (server,) = [child for child in children if "clew.runtime.view.companion" in child.cmdline()]
        served.process.kill()

        def is_gone():
            with contextlib.suppress(psutil.NoSuchProcess):
                return server.status() == psutil.STATUS_ZOMBIE
            return True

        until(is_gone)


def test_a_busy_port_is_refused_before_anything_runs(viewed, tmp_path):
    done = clew("run", ROVER, f"--view-listen={urlsplit(viewed.url).netloc}", status=2, cwd=tmp_path)
    assert "in use" in done.stderr
    assert list(tmp_path.rglob("*.mcap*")) == []


@pytest.mark.parametrize("address", ["8080", ":99999", "a b", "http://x", "::1", ":port"])
def test_a_malformed_address_says_what_to_give(address):
    with pytest.raises(InputError, match="ADDRESS:PORT"):
        open_listener(address)
