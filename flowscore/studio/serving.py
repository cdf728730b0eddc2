"""Runs the studio's web server on the loopback address, where only this computer can reach it."""

from __future__ import annotations

import errno
import socket
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from werkzeug.serving import WSGIRequestHandler, make_server

from flowscore.errors import InputError
from flowscore.studio.app import create_app
from flowscore.studio.workspace import Workspace

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.05
_WINDOWS_EACCES = 10013
_REFUSALS: dict[int | None, str] = {
    errno.EADDRINUSE: "it is in use already",
    errno.EACCES: "the system does not allow it",
    _WINDOWS_EACCES: "it is in use already, or the system does not allow it",
}
"""Why a port was refused, by error number. Python has no words for those of Windows sockets."""


class _QuietHandler(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """Every key pressed is a request; a line for each would bury the address."""


@contextmanager
def serving(file: Path | None, port: int = 0, overrides: Sequence[str] = ()) -> Iterator[str]:
    """Serve the studio in a thread for the length of the block, and yield its address.

    `file` is the spec or score to open. Port 0 is any free one. `overrides` are statements to set
    in the text as it opens.
    """
    with tempfile.TemporaryDirectory(prefix="flowscore-") as scratch, _listen(port) as listener:
        app = create_app(Workspace(file, Path(scratch)), overrides)
        port = listener.getsockname()[1]
        server = make_server(
            _LOOPBACK, port, app, threaded=True, request_handler=_QuietHandler, fd=listener.fileno()
        )
        thread = threading.Thread(target=server.serve_forever, args=(_POLL_SECONDS,), daemon=True)
        thread.start()
        try:
            yield f"http://{_LOOPBACK}:{port}/"
        finally:
            server.shutdown()
            thread.join()


def _listen(port: int) -> socket.socket:
    """Return a socket that listens on a port, or raise InputError.

    Werkzeug could bind one itself, but it ends the program when the port is taken.
    """
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        why = _REFUSALS.get(error.errno) or str(error.strerror).lower()
        message = f"cannot listen on port {port}: {why}"
        raise InputError(message, "Choose another, or leave out --port for a free one.") from error
