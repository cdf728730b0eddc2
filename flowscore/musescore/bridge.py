"""Answers the plugin: a request comes in as a JSON file, and a reply goes out beside it.

The reply holds an `error` to show, a `question` with its `answers`, or a `plan` to carry out.
Both sides are installed together, so none of this is a public format.
"""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path

from flowscore import files, limits
from flowscore.errors import FlowscoreError, InputError
from flowscore.formats.musicxml.score import Score, parse_score
from flowscore.formats.reading import musicxml_of
from flowscore.language.tokens import Notice
from flowscore.musescore import settings
from flowscore.musescore.job import Job
from flowscore.musescore.memory import Run, recall, remember
from flowscore.musescore.plugin import STYLES_FOLDER
from flowscore.musescore.snapshot import Json, score_of


def answer_plugin(request_path: Path, memory: Path) -> None:
    try:
        request = json.loads(files.read_bytes(request_path, limits.UNZIPPED_BYTES))
        reply = _reply(request, request_path.with_suffix(".musicxml"), memory)
    except FlowscoreError as error:
        reply = {"error": _in_words(error)}
    except Exception as error:  # The dialog is the only place where anyone would see it.
        reply = {"error": f"flowscore has a bug, and nothing was changed.\n\n{error!r}"}
    files.write_atomically(request_path.with_suffix(".reply.json"), json.dumps(reply).encode())


def _reply(request: Json, export_path: Path, memory: Path) -> Json:
    styles_folder = memory.with_name(STYLES_FOLDER)
    if "action" not in request:
        cure = "Type this in a terminal, then start MuseScore afresh: flowscore plugin install"
        raise InputError("this plugin is from an older flowscore, so nothing was changed", cure)
    if request["action"] == "offer":
        return settings.offer(styles_folder)
    spec = settings.spec_of(request["settings"], styles_folder)
    export = _export(export_path)
    job = Job(request, score_of(request["score"], export), bool(export), spec, recall(memory))
    reply, run = _plan(job)
    if run:
        reply["report"] = "\n".join([reply["report"], *map(_in_words, spec.notices)])
        remember(memory, [run, *job.runs])
    return reply


def _plan(job: Job) -> tuple[Json, Run | None]:
    if job.request["action"] == "chords":
        from flowscore.musescore.chords import plan_chords

        return plan_chords(job)
    from flowscore.musescore.melody import plan_melody

    return plan_melody(job)


def _export(path: Path) -> Score | None:
    with suppress(InputError):
        return parse_score(musicxml_of(path), str(path))
    return None


def _in_words(error: FlowscoreError | Notice) -> str:
    message = f"{error.message[:1].upper()}{error.message[1:]}"
    if error.place and error.place.file == settings.SOURCE:
        message = f"In {settings.SOURCE}, “{error.place.text.strip()}”: {error.message}"
    elif error.place and error.place.file.endswith(".json"):
        message = f"{Path(error.place.file).name}: {error.message}"
    return f"{message}.\n\n{error.cure}".strip()
