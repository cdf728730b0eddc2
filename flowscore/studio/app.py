"""Defines the routes that the studio's page calls. They are no public interface.

Each request about music carries the page's whole state, as `source`. An edit changes nothing on the
server: it returns the new state, which the page then asks to have drawn.

The page edits a spec, the text of a `.flow` file. A take is one numbered version of its melody, and
the slide rule shows how each tone would fit at one note.
"""

from __future__ import annotations

import mimetypes
from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

import flowscore
from flowscore import limits
from flowscore.language.parse.overrides import with_overrides_in_text
from flowscore.language.templates import starter_names, starter_text
from flowscore.studio.answers import Json, drawing, problem
from flowscore.studio.guards import guard
from flowscore.studio.requests import Download, Draw, Save, SlideRule, Take, Tone, body
from flowscore.studio.session import Session
from flowscore.studio.workspace import SUFFIXES, ChangedOnDiskError, Workspace
from flowscore.tasks.save import files_of

FIRST_TEMPLATE = "morning"
_BLANK = "# Add notes with the slide rule.\ntime 4/4\nbars 1\nmelody r1\n"
_BUG = "This is a bug in flowscore. The terminal that runs the studio has the details."
_CURES = {413: "It is larger than flowscore's limit.", 500: _BUG}
"""What to tell the user, by HTTP status."""


def create_app(workspace: Workspace, overrides: Sequence[str] = ()) -> Flask:
    """Return the Flask application for a workspace.

    `overrides` are statements to set in the text as it opens, as a change not yet saved.
    """
    # Windows may give .js and .css files the type of plain text, which a browser will not use.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__, static_folder="page", static_url_path="")
    app.config["MAX_CONTENT_LENGTH"] = limits.SCORE_BYTES
    guard(app)
    _add_file_routes(app, workspace, overrides)
    _add_music_routes(app, Session(workspace))
    app.register_error_handler(flowscore.FlowscoreError, _flowscore_error)
    app.register_error_handler(ChangedOnDiskError, _conflict)
    app.register_error_handler(HTTPException, _http_error)
    return app


def _add_file_routes(app: Flask, workspace: Workspace, overrides: Sequence[str]) -> None:
    """Add the routes that serve the page, and that open and save its file."""
    overridden = None
    if overrides:
        first = workspace.opened(starter_text(FIRST_TEMPLATE))
        spec = flowscore.parse_spec(first.text, name=first.name, overrides=overrides)
        overridden = {"from": first.text, "to": with_overrides_in_text(spec).text}

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/start")
    def start() -> Json:
        templates = {name: starter_text(name) for name in starter_names()}
        opened = workspace.opened(templates[FIRST_TEMPLATE])
        return {
            "opened": opened,
            "changed": overridden,
            "templates": templates,
            "blank": _BLANK,
            "suffixes": SUFFIXES,
        }

    @app.post("/api/open")
    def receive() -> Json:
        return asdict(workspace.receive(request.args["name"], request.get_data()))

    @app.post("/api/save")
    def save() -> Json:
        asked = body(Save)
        return {"version": workspace.save(asked.text, asked.version)}


def _add_music_routes(app: Flask, session: Session) -> None:
    """Add the routes that draw, edit and download the music."""

    @app.post("/api/draw")
    def draw() -> Json:
        asked = body(Draw)
        return drawing(session.make(asked.source), asked.width, lines=asked.lines)

    @app.post("/api/take")
    def take() -> Json:
        asked = body(Take)
        return asdict(session.with_take(asked.source, asked.take, asked.keep))

    @app.post("/api/slide-rule")
    def slide_rule() -> Json:
        asked = body(SlideRule)
        shown = session.shown(asked.source)
        return vars(flowscore.slide_rule(shown.spec, shown.melody, asked.at))

    @app.post("/api/tone")
    def tone() -> Json:
        asked = body(Tone)
        length = Fraction(asked.length)
        return asdict(session.with_tone(asked.source, asked.at, asked.pitch, length))

    @app.post("/api/download")
    def download() -> Response:
        asked = body(Download)
        shown = session.shown(asked.source)
        pages = list(files_of(shown.completion or shown.melody, [Path(f"score.{asked.format}")]))
        if len(pages) > 1:
            return Response(_zipped(pages), mimetype="application/zip")
        _, content = pages[0]
        return Response(content, mimetype="application/octet-stream")


def _zipped(pages: list[tuple[Path, bytes]]) -> bytes:
    """Return a ZIP archive of a score's pages, named page1.png and so on."""
    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for number, (path, page) in enumerate(pages, 1):
            archive.writestr(f"page{number}{path.suffix}", page)
    return packed.getvalue()


def _flowscore_error(error: flowscore.FlowscoreError) -> tuple[Json, int]:
    return problem(error.message, error.cure, error.place), 422


def _conflict(error: ChangedOnDiskError) -> tuple[Json, int]:
    """Answer a refused save with the file as it now is on disk."""
    return {"on_disk": error.on_disk}, 409


def _http_error(error: HTTPException) -> tuple[Json, int]:
    code = error.code or 500
    return {"message": error.name.lower(), "cure": _CURES.get(code, error.description)}, code
