"""The routes behind the studio's page. They are the page's own, and no public interface."""

from __future__ import annotations

import mimetypes
from dataclasses import asdict
from fractions import Fraction
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

import flowscore
from flowscore import limits
from flowscore.language.templates import starter_names, starter_text
from flowscore.studio.guards import guard
from flowscore.studio.pieces import SPEC_NAME, Composer, Piece
from flowscore.studio.requests import Download, Draw, Save, Slide, Take, Tone, body
from flowscore.studio.workspace import ChangedOnDiskError, Workspace
from flowscore.tasks.save import files_of

Json = dict[str, Any]

FIRST_TEMPLATE = "morning"
_BLANK = "# Add notes with the slide rule.\ntime 4/4\nbars 1\nmelody r1\n"
_BUG = "This is a bug in flowscore. The terminal that runs the studio has the details."
_CURES = {413: "It is larger than flowscore's limit.", 500: _BUG}


def create_app(workspace: Workspace) -> Flask:
    # Windows may call these plain text, which a browser will not run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__, static_folder="page", static_url_path="")
    app.config["MAX_CONTENT_LENGTH"] = limits.SCORE_BYTES
    guard(app)
    _add_file_routes(app, workspace)
    _add_music_routes(app, Composer(workspace))
    app.register_error_handler(flowscore.FlowscoreError, _fault)
    app.register_error_handler(ChangedOnDiskError, _conflict)
    app.register_error_handler(HTTPException, _refusal)
    return app


def _add_file_routes(app: Flask, workspace: Workspace) -> None:
    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/start")
    def start() -> Json:
        templates = {name: starter_text(name) for name in starter_names()}
        opened = workspace.opened(templates[FIRST_TEMPLATE])
        return {"opened": opened, "templates": templates, "blank": _BLANK}

    @app.post("/api/open")
    def receive() -> Json:
        return asdict(workspace.receive(request.args["name"], request.get_data()))

    @app.post("/api/save")
    def save() -> Json:
        asked = body(Save)
        return {"version": workspace.save(asked.text, asked.version)}


def _add_music_routes(app: Flask, composer: Composer) -> None:
    @app.post("/api/draw")
    def draw() -> Json:
        asked = body(Draw)
        return _drawing(composer.make(asked.source), asked)

    @app.post("/api/take")
    def take() -> Json:
        asked = body(Take)
        piece = composer.shown(asked.source)
        spec = piece.spec
        if not piece.completion:
            spec = flowscore.keep_bars(spec, piece.melody, asked.keep)
        return {"text": flowscore.set_take(spec, asked.take).text}

    @app.post("/api/slide-rule")
    def slide_rule() -> Json:
        asked = body(Slide)
        piece = composer.shown(asked.source)
        return vars(flowscore.slide_rule(piece.spec, piece.melody, asked.at))

    @app.post("/api/tone")
    def tone() -> Json:
        asked = body(Tone)
        piece = composer.shown(asked.source)
        if piece.completion:
            cure = "Download the score, and change the note in your notation program."
            raise flowscore.InputError("the studio changes no single note of a score", cure)
        length = Fraction(asked.length)
        spec = flowscore.set_tone(piece.spec, piece.melody, asked.at, asked.pitch, length)
        return {"text": spec.text}

    @app.post("/api/download")
    def download() -> Response:
        asked = body(Download)
        piece = composer.shown(asked.source)
        pages = list(files_of(piece.completion or piece.melody, [Path(f"score.{asked.format}")]))
        if len(pages) > 1:
            return Response(_zipped(pages), mimetype="application/zip")
        return Response(pages[0][1], mimetype="application/octet-stream")


def _zipped(pages: list[tuple[Path, bytes]]) -> bytes:
    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for number, (path, page) in enumerate(pages, 1):
            archive.writestr(f"page{number}{path.suffix}", page)
    return packed.getvalue()


def _drawing(piece: Piece, asked: Draw) -> Json:
    melody, completion = piece.melody, piece.completion
    spec = None if completion else piece.spec
    view = flowscore.view_of(spec, melody, asked.width, lines=asked.lines)
    notes = [
        {name: getattr(note, name) for name in ("bar", "given", "flow", "reason")}
        | {"name": note.pitch.name, **vars(sound)}
        for note, sound in zip(melody.notes, view.sounds, strict=True)
    ]
    return {
        "svg": view.svg,
        "title": melody.header.title,
        "composer": melody.header.composer,
        "key": melody.key.name,
        "take": melody.take,
        "bars": [{"number": bar.number, "kept": bar.number in view.kept} for bar in melody.bars],
        "notes": notes,
        "partials": view.partials,
        "report": completion.report if completion else "",
    }


def _fault(error: flowscore.FlowscoreError) -> tuple[Json, int]:
    problem: Json = {"message": error.message, "cure": error.cure}
    if (place := error.place) and place.file == SPEC_NAME:
        problem |= {"line": place.line, "column": place.column, "width": place.width}
    return problem, 422


def _conflict(error: ChangedOnDiskError) -> tuple[Json, int]:
    return {"on_disk": error.on_disk}, 409


def _refusal(error: HTTPException) -> tuple[Json, int]:
    code = error.code or 500
    return {"message": error.name.lower(), "cure": _CURES.get(code, error.description)}, code
