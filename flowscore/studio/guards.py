"""Keeps other web sites away from the studio, and anything foreign out of its page.

Any site that is open in the user's browser can send requests to a local port. So a request is
refused unless its headers show that the studio's own page made it, and every response has a content
security policy.
"""

from __future__ import annotations

from flask import Flask, Response, abort, request

_LOCAL_HOSTS = ("127.0.0.1", "localhost")
_CONTENT_SECURITY_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "connect-src 'self'",
    "img-src 'self'",
    # Verovio's drawing brings its own style sheet and music font.
    "style-src 'self' 'unsafe-inline'",
    "font-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_CONTENT_SECURITY_POLICY),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask) -> None:
    """Make an application check every request, and add security headers to every response."""
    app.before_request(_refuse_strangers)
    app.after_request(_add_headers)


def _refuse_strangers() -> None:
    """Abort with 403 if a request is for another host's name, or comes from another site."""
    # A site that points its own name at 127.0.0.1 is same-origin with itself; only Host shows it.
    host = request.headers.get("Host", "").lower()
    port = request.environ["SERVER_PORT"]
    host_and_port = host if ":" in host else f"{host}:80"
    if host_and_port not in (f"{name}:{port}" for name in _LOCAL_HOSTS):
        abort(403, "The studio answers only at the address it printed.")
    foreign_origin = request.headers.get("Origin", f"http://{host}") != f"http://{host}"
    foreign_site = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    # A link from elsewhere may open the page, which the linking site cannot read.
    if foreign_origin or (foreign_site and request.path != "/"):
        abort(403, "The studio answers only its own page.")


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
