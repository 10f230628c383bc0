"""A viser server that only its own page can use.

A browser lets any site open a WebSocket to loopback, and a site can point its own name there. viser checks for neither.
"""

import ipaddress
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import rich
import viser
from websockets.asyncio import server as websockets
from websockets.http11 import Request, Response

# No site may frame the page, and the page may reach no other host. viser unpacks its own script, hence `unsafe`.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; frame-ancestors 'none'; form-action 'none'"

_logger = logging.getLogger(__name__)


class _Server(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Open no public tunnel, though a page may ask for one without the button."""


@contextmanager
def guarded_server(listening: socket.socket, host: str) -> Iterator[viser.ViserServer]:
    """A server on a copy of the socket `listening`, which was bound to `host`."""
    if viser.__version__ == "1.1.1":  # Its add_3d_gui_container throws in the browser. The extra leaves it out.
        _logger.warning("viser 1.1.1 shows no labels in the 3-D view: install another 1.1")
    machine = socket.gethostname().lower()
    names, serve = {"localhost", host.lower(), machine, f"{machine}.local"}, websockets.serve

    def serve_guarded(handler: Any, *_address: Any, process_request: Any, **options: Any) -> Any:
        def screen(connection: websockets.ServerConnection, request: Request) -> Response | None:
            if cause := _refusal(request, names):
                return connection.respond(HTTPStatus.FORBIDDEN, f"{cause}\n")
            if response := process_request(connection, request):
                response.headers["Content-Security-Policy"] = _POLICY
            return response

        return serve(handler, sock=listening.dup(), process_request=screen, **options)

    logging.getLogger("websockets.server").setLevel(logging.CRITICAL)  # A stray connection is worth no traceback.
    rich.get_console().quiet = True  # viser prints a banner, whatever `verbose` says.
    # viser takes neither a socket nor a check of requests, so both are handed to the library beneath it.
    with patch.object(websockets, "serve", serve_guarded):
        server = _Server(host="127.0.0.1", port=0, verbose=False)
    try:
        if server.get_port() != listening.getsockname()[1]:
            raise ValueError(f"viser {viser.__version__} cannot be guarded against other sites: install viser 1.1")
        yield server
    finally:
        server.stop()


def _refusal(request: Request, names: set[str]) -> str | None:
    hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
    if len(hosts) != 1 or not _is_ours(hosts[0], names):
        return "Open the viewer by its address, or by the name that it was started with."
    if any(origin.partition("://")[2].lower() != hosts[0].lower() for origin in origins):
        return "Other sites may not use the viewer."
    if request.path != "/":  # A query could tell the page to take its content from another server.
        return "The viewer has only the page /."
    return None


def _is_ours(host: str, names: set[str]) -> bool:
    """Whether no stranger can own the name in a Host header. Any port will do, since a tunnel changes it."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name in names or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
