import signal
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from flowscore import InputError
from flowscore.studio.serving import serving


def test_a_busy_port_is_called_so():
    with serving(None) as address:
        port = int(address.strip("/").rpartition(":")[2])
        with (
            pytest.raises(InputError, match=f"port {port}: it is in use already"),
            serving(None, port),
        ):
            pass


@pytest.mark.posix
def test_it_prints_its_address_serves_the_page_and_ends_quietly(folder):
    command = [sys.executable, "-m", "flowscore", "studio", str(folder / "a.flow"), "--no-browser"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background hands down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as studio:
        try:
            address = studio.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            with build_opener(ProxyHandler({})).open(address, timeout=60) as response:
                assert b"<title>flowscore studio</title>" in response.read()
            studio.send_signal(signal.SIGINT)
            _, messages = studio.communicate(timeout=60)
        finally:
            studio.kill()
    assert studio.returncode == 0
    assert "Traceback" not in messages
