"""Against a real server of the test's own, since the port is part of what is checked."""

import json
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from flowscore import InputError, limits
from flowscore.studio.serving import serving

JSON = {"Content-Type": "application/json"}


@pytest.fixture
def port(folder):
    with serving(folder / "new.flow") as address:
        assert urlsplit(address).hostname == "127.0.0.1"
        yield urlsplit(address).port


def send(port, path, headers=None, body=None):
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, headers or {})
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:{port}", 200),
        ("Host", "example.test:{port}", 403),
        ("Host", "localhost.example.test:{port}", 403),
        ("Host", "127.0.0.1", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://example.test", 403),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "null", 403),
        ("Sec-Fetch-Site", "same-site", 403),
    ],
)
def test_only_its_own_page_may_read_and_save(port, folder, header, value, status):
    headers = {header: value.format(port=port)}
    save = json.dumps({"text": "bars 4", "version": "absent"})
    assert send(port, "/api/start", headers).status == status
    assert send(port, "/api/save", headers | JSON, save).status == status
    assert (folder / "new.flow").exists() == (status == 200)


def test_the_page_may_run_only_its_own_scripts(port):
    policy = send(port, "/").getheader("Content-Security-Policy").split("; ")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)


@pytest.mark.parametrize("path", ["/../app.py", "/%2e%2e/app.py", "/js/..%2f..%2fapp.py"])
def test_nothing_outside_the_page_is_served(port, path):
    assert send(port, path).status == 404


@pytest.mark.parametrize(
    ("path", "size"),
    [("/api/draw", 3 * limits.SPEC_BYTES), ("/api/open?name=a.mxl", limits.SCORE_BYTES + 1)],
)
def test_a_large_request_is_refused_unread(port, path, size):
    assert send(port, path, JSON | {"Content-Length": str(size)}, b"").status == 413


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}"), serving(None, port):
            pass
