import importlib.util
import socket
from http.client import HTTPConnection

import pytest

from gm_fov_tracker.cli import main
from gm_fov_tracker.viewer import listening

viser = pytest.importorskip("viser", reason="needs the extra `viewer`")

from gm_fov_tracker.viewer._server import guarded_server

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Protocol": f"viser-v{viser.__version__}",
}


@pytest.fixture(scope="module")
def server():
    with listening(port=0) as listener, guarded_server(listener.socket, listener.host) as server:
        assert listener.socket.getsockname()[0] == "127.0.0.1"
        yield server


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "localhost:9000"}, 200),  # Through a tunnel.
        ("/", {"Host": "[::1]:9000"}, 200),
        ("/", {"Host": "localhost:9000", "Origin": "http://localhost:9000", **UPGRADE}, 101),
        ("/", {"Host": "localhost:9000", "Origin": "http://localhost:9001", **UPGRADE}, 403),
        ("/", {"Origin": "null", **UPGRADE}, 403),
        ("/", {"Host": "other.example", "Origin": "http://other.example", **UPGRADE}, 403),  # A name that points here.
        ("/", {"Host": "localhost.other.example"}, 403),
        ("/", {"Host": "["}, 403),
        ("/?websocket=ws://other.example", {}, 403),
    ],
)
def test_only_its_own_page_is_served(server, path, headers, status):
    connection = HTTPConnection("127.0.0.1", server.get_port(), timeout=60)
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_there_is_no_share_link(server, monkeypatch):
    monkeypatch.setattr(viser._viser, "ViserTunnel", lambda *_: pytest.fail("a tunnel was opened"))
    assert server.request_share_url() is None


def one_line(capsys, *arguments):
    assert main(["view", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_a_port_that_is_taken_gets_one_line(home, capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"port {port} is taken" in one_line(capsys, "home.jsonl", "--port", str(port))


def test_a_missing_extra_gets_one_line(home, capsys, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install '.[viewer]'" in one_line(capsys, "home.jsonl")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["home.jsonl", "--port", "70000"], "between 0 and 65535"),
        (["nothing.jsonl", "--port", "0"], "nothing.jsonl"),
        (["home.jsonl", "--port", "0", "--save", "home.jsonl"], "is given as an output and also"),
        (["home.jsonl", "--port", "0", "--save", "scene.yaml"], "it was not overwritten"),
    ],
)
def test_wrong_arguments_get_one_line(home, capsys, arguments, message):
    assert message in one_line(capsys, *arguments)


def test_listening_beyond_loopback_is_warned_of(caplog):
    with listening("0.0.0.0", 0):
        assert "has no password" in caplog.text
