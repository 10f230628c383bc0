"""Takes a port and starts the viewer on it. This much works without viser, so as to say that it is missing."""

import errno
import importlib.util
import ipaddress
import logging
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from gm_fov_tracker._names import quote
from gm_fov_tracker.viewer._sources import Source

LOOPBACK, DEFAULT_PORT = "127.0.0.1", 8080

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Listener:
    """A listening `socket`, and the `host` that it was asked for."""

    socket: socket.socket
    host: str

    @property
    def url(self) -> str:
        address, port = self.socket.getsockname()[:2]
        host = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else self.host
        return f"http://{f'[{host}]' if ':' in host else host}:{port}"


@contextmanager
def listening(host: str = LOOPBACK, port: int = DEFAULT_PORT) -> Iterator[Listener]:
    """Take the port, or any free one for 0. Raises ValueError with the cause if no viewer can be served there."""
    if not importlib.util.find_spec("viser"):
        raise ValueError("the viewer needs an extra: in the project's folder, run pip install '.[viewer]'")
    if not 0 <= port < 2**16:
        raise ValueError(f"the port must lie between 0 and 65535, not {port}")
    try:
        bound = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:  # The second is for a name that cannot be encoded.
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise ValueError(f"port {port} is taken: choose another, or 0 for any that is free") from error
        raise ValueError(f"cannot listen on port {port} of {quote(host)}: {error}") from error
    with bound:
        if not ipaddress.ip_address(bound.getsockname()[0]).is_loopback:
            _logger.warning(
                "the viewer has no password: whoever can reach port %d can read, edit and give orders", port
            )
        yield Listener(bound, host)


def open_browser(url: str) -> None:
    """As soon as `url` answers, for a person at a terminal who has a screen: a text browser would take it over."""

    def wait_and_open() -> None:
        address = urlsplit(url)
        for _ in range(100):
            with suppress(OSError), socket.create_connection((address.hostname, address.port or 0)):
                break
            time.sleep(0.2)
        webbrowser.open(url)

    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stdout.isatty():
        threading.Thread(target=wait_and_open, daemon=True).start()


def serve(listener: Listener, source: Source, *, subject: str = "", stop: threading.Event | None = None) -> None:
    """Serve `source` until `stop` is set. At first it shows where `subject`, an object or a class, may be."""
    from gm_fov_tracker.viewer._server import guarded_server
    from gm_fov_tracker.viewer._viewer import Viewer

    with guarded_server(listener.socket, listener.host) as server:
        Viewer(server, source, subject).run(stop or threading.Event())


@contextmanager
def serving(listener: Listener, source: Source, *, subject: str = "") -> Iterator[Callable[[], None]]:
    """The same on a thread of its own. It gives a function that raises OSError if that thread has failed."""

    def check() -> None:
        if not thread.is_alive():
            raise OSError("the viewer has failed")

    stop = threading.Event()
    thread = threading.Thread(target=lambda: serve(listener, source, subject=subject, stop=stop), daemon=True)
    thread.start()
    try:
        yield check
    finally:
        stop.set()
        thread.join(timeout=10)
