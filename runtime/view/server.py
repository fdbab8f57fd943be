"""The dashboard's web server: a few files, one WebSocket for each browser, and two orders."""

import asyncio
import contextlib
import signal
import socket
import sys
from collections.abc import Awaitable
from pathlib import Path

from aiohttp import WSCloseCode, WSMsgType, web
from pydantic import ValidationError

from clew.runtime.messages import codec
from clew.runtime.view.address import is_private, origin_of
from clew.runtime.view.guard import Guard
from clew.runtime.view.outline import is_offered, outline
from clew.runtime.view.source import Source
from clew.runtime.view.viewer import Viewer
from clew.schemas import InputError

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_LARGEST_REQUEST = 2**16


def serve(source: Source, listener: socket.socket, address: str | None) -> None:
    """Print the page's address, and serve it until the source ends or a signal comes."""
    with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(_serve(source, listener, address))


async def _serve(source: Source, listener: socket.socket, address: str | None) -> None:
    app, routes, guard = (
        web.Application(client_max_size=_LARGEST_REQUEST),
        _Routes(source),
        Guard(listener, address),
    )
    guard.protect(app)
    app.router.add_get("/{token}", routes.to_page)
    app.router.add_get("/{token}/socket", routes.converse)
    app.router.add_get("/{token}/{name:[^/]*}", routes.file)
    # Orders have connections of their own, so that they never wait behind a picture.
    app.router.add_post("/{token}/stop", routes.stop)
    app.router.add_post("/{token}/set", routes.set)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        keeping_up = asyncio.create_task(source.keep_up())
        with contextlib.suppress(NotImplementedError):
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, keeping_up.cancel)
        _announce(f"{origin_of(listener)}/{guard.token}/", is_private(listener))
        await keeping_up
        await routes.say_farewell()
    finally:
        await runner.cleanup()


def _announce(url: str, is_private: bool) -> None:
    lines = ("\r\x1b[K" if sys.stderr.isatty() else "") + f"Dashboard: {url}\n"
    if not is_private:
        lines += "warning: it is not encrypted, and whoever has that address can use it. Trust the network.\n"
    print(lines, end="", file=sys.stderr, flush=True)


class _Routes:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._browsers: dict[Viewer, web.WebSocketResponse] = {}
        folder = Path(__file__).with_name("static")
        self._files = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}

    async def to_page(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"/{request.match_info['token']}/")

    async def file(self, request: web.Request) -> web.Response:
        if (path := self._files.get(request.match_info["name"] or "index.html")) is None:
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")

    async def converse(self, request: web.Request) -> web.WebSocketResponse:
        browser = web.WebSocketResponse(
            heartbeat=30, max_msg_size=_LARGEST_REQUEST, compress=False, timeout=1
        )
        await browser.prepare(request)
        viewer, graph = Viewer(self._source), codec.jsonable(outline(self._source.header.graph))
        try:
            await browser.send_json({"op": "hello", "live": self._source.is_live, "graph": graph})
            self._browsers[viewer] = browser
            async for message in browser:
                if message.type is WSMsgType.TEXT and (answer := viewer.answer(message.data)):
                    await browser.send_json(answer)
                await asyncio.sleep(0)  # a backlog of one browser's requests must not hold up an order
        except ValidationError:
            await browser.close(code=WSCloseCode.UNSUPPORTED_DATA)
        except ConnectionError:
            pass
        finally:
            viewer.let_go()
            self._browsers.pop(viewer, None)
        return browser

    async def say_farewell(self) -> None:
        farewells = [browser.send_json(viewer.last_frame()) for viewer, browser in self._browsers.items()]
        await asyncio.gather(*farewells, return_exceptions=True)

    async def stop(self, request: web.Request) -> web.Response:
        return await _outcome(self._source.stop())

    async def set(self, request: web.Request) -> web.Response:
        try:
            order = await request.json()
            actor, param, value = order["actor"], order["param"], order["value"]
            is_sound = is_offered(self._source.header.graph, actor, param, value)
        except (ValueError, LookupError, TypeError, RecursionError):
            is_sound = False
        if not is_sound:
            raise web.HTTPBadRequest(text="That is not a value which the dashboard offers. Use `clew set`.")
        return await _outcome(self._source.set(f"{actor}.{param}", value))


async def _outcome(order: Awaitable[None]) -> web.Response:
    try:
        await order
    except InputError as error:
        raise web.HTTPConflict(text=str(error)) from None
    except OverflowError:
        raise web.HTTPBadRequest(text="That number is too large.") from None
    return web.Response(status=204)
