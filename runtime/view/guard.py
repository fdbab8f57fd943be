"""Who may use the dashboard. Any web page that the user has open can send requests to loopback."""

import hmac
import ipaddress
import secrets
import socket

from aiohttp import web
from aiohttp.typedefs import Handler

from clew.runtime.view.address import is_private, split_address
from clew.schemas import InputError

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The token begins every path. A cookie would also go to whatever else is served from this machine."""

    def __init__(self, listener: socket.socket, address: str | None) -> None:
        self.token = secrets.token_urlsafe(18)
        self._is_private = is_private(listener)
        self._names = {"localhost", split_address(address)[0].lower()}
        if not self._is_private:
            self._names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}

    def protect(self, app: web.Application) -> None:
        @web.middleware
        async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
            if refusal := self._refusal(request):
                raise web.HTTPForbidden(text=refusal)
            return await handler(request)

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        app.middlewares.append(check)
        app.on_response_prepare.append(add_headers)

    def _refusal(self, request: web.Request) -> str | None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not self._is_ours(host):
            return "The dashboard is not served under this name. Use the address that Clew printed."
        acts = request.method not in ("GET", "HEAD") or "Upgrade" in request.headers
        if (acts or origin is not None) and origin != f"http://{host}":
            return "Only the dashboard's own page may do this."
        token = request.path.removeprefix("/").partition("/")[0]
        if not token.isascii() or not hmac.compare_digest(token, self.token):
            return "The token is missing or out of date. Open the whole address that Clew printed."
        return None

    def _is_ours(self, host: str) -> bool:
        """A foreign name that resolves to this machine is refused. The port may differ, as through ssh -L."""
        try:
            name = split_address(host)[0].lower() if host else ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or not self._is_private
        except (InputError, ValueError):
            return False
