"""The dashboard's web server: a few files, one WebSocket for each browser, and two orders."""

import asyncio
import contextlib
import signal
import socket
import sys
from collections.abc import Awaitable, Callable, Coroutine
from pathlib import Path
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web
from pydantic import ValidationError

from clew.runtime.view.address import is_private, origin_of
from clew.runtime.view.guard import Guard
from clew.runtime.view.outline import NOT_OFFERED, refusal_of
from clew.runtime.view.source import Source
from clew.runtime.view.viewer import Viewer, Why, read_request
from clew.schemas import InputError

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_LARGEST_REQUEST = 2**16


Director = Callable[["Dashboard"], Awaitable[object]]


def serve(
    source: Source, listener: socket.socket, address: str | None, director: Director | None = None
) -> None:
    """Print the page's address, and serve it until a signal comes or the director returns."""
    with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(_serve(source, listener, address, director))


async def _serve(
    source: Source, listener: socket.socket, address: str | None, director: Director | None
) -> None:
    app, guard = web.Application(client_max_size=_LARGEST_REQUEST), Guard(listener, address)
    dashboard = Dashboard(source)
    guard.protect(app)
    app.router.add_get("/{token}", dashboard.to_page)
    app.router.add_get("/{token}/socket", dashboard.converse)
    app.router.add_get("/{token}/{name:[^/]*}", dashboard.file)
    # Orders have connections of their own, so that they never wait behind a picture.
    app.router.add_post("/{token}/stop", dashboard.stop)
    app.router.add_post("/{token}/set", dashboard.set)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        dashboard.site = web.SockSite(runner, listener)
        await dashboard.site.start()
        directing = asyncio.ensure_future(director(dashboard) if director else asyncio.Event().wait())
        with contextlib.suppress(NotImplementedError):
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, directing.cancel)
        _announce(f"{origin_of(listener)}/{guard.token}/", is_private(listener))
        await directing
    finally:
        await runner.cleanup()


def _announce(url: str, is_private: bool) -> None:
    lines = ("\r\x1b[K" if sys.stderr.isatty() else "") + f"Dashboard: {url}\n"
    if not is_private:
        lines += "warning: it is not encrypted, and whoever has that address can use it. Trust the network.\n"
    print(lines, end="", file=sys.stderr, flush=True)


class Dashboard:
    """The routes. `pages` counts the browsers that are connected."""

    site: web.SockSite

    def __init__(self, source: Source) -> None:
        self.pages = 0
        self._source, self._keeping_up = source, _begin(source.keep_up())
        folder = Path(__file__).with_name("static")
        self._files = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}

    def show(self, source: Source) -> None:
        """In place of the last. Each page is greeted anew, and keeps its place."""
        self._keeping_up.cancel()
        self._source, self._keeping_up = source, _begin(source.keep_up())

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
        viewer, tracing = Viewer(self._source), None
        self.pages += 1
        try:
            await browser.send_json(viewer.hello())
            async for message in browser:
                if message.type is not WSMsgType.TEXT:
                    continue
                asked = read_request(message.data)
                if isinstance(asked, Why):
                    tracing = _begin(_explain(browser, viewer, asked, tracing))
                elif viewer.source is not self._source and asked.op == "frame":
                    viewer = Viewer(self._source)
                    await browser.send_json(viewer.hello())
                elif answer := viewer.answer(asked):
                    await browser.send_json(answer)
                await asyncio.sleep(0)  # a backlog of one browser's requests must not hold up an order
        except ValidationError:
            await browser.close(code=WSCloseCode.UNSUPPORTED_DATA)
        except ConnectionError:
            pass
        finally:
            self.pages -= 1
            viewer.let_go()
            if tracing:
                tracing.cancel()
        return browser

    async def stop(self, request: web.Request) -> web.Response:
        return await _outcome(self._source.stop())

    async def set(self, request: web.Request) -> web.Response:
        try:
            order = await request.json()
            actor, param, value = order["actor"], order["param"], order["value"]
            refusal = refusal_of(self._source.header.graph, actor, param, value)
        except (ValueError, LookupError, TypeError, RecursionError):
            refusal = NOT_OFFERED
        if refusal:
            raise web.HTTPBadRequest(text=refusal)
        return await _outcome(self._source.set(f"{actor}.{param}", value))


def _begin(work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    """A failure is printed when it happens, although nobody awaits it."""
    task = asyncio.create_task(work)
    task.add_done_callback(lambda done: done.cancelled() or done.result())
    return task


async def _explain(
    browser: web.WebSocketResponse, viewer: Viewer, request: Why, earlier: asyncio.Task[None] | None
) -> None:
    if earlier:  # each reads the recording, so they take turns
        await asyncio.gather(earlier, return_exceptions=True)
    with contextlib.suppress(ConnectionError):
        await browser.send_json(await viewer.explain(request))


async def _outcome(order: Awaitable[None]) -> web.Response:
    try:
        await order
    except InputError as error:
        raise web.HTTPConflict(text=str(error)) from None
    except OverflowError:
        raise web.HTTPBadRequest(text="That number is too large.") from None
    return web.Response(status=204)
