"""Answers the MuseScore plugin: reads a request from a JSON file, and writes a reply beside it.

A request's `action` is "offer", for the panel's choices, or else "melody" or "chords". The reply to
those two holds an `error` to show, a `question` with its `answers`, or a `plan` to carry out. Both
sides are installed together, so none of this is a public format.

The panel is the plugin's window of settings, which become a spec: rules in the `.flow` language. A
run is the record of what one use of the plugin wrote, by which it later knows its own work.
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
from flowscore.musescore.memory import Run, load_runs, save_runs
from flowscore.musescore.plugin import STYLES_FOLDER
from flowscore.musescore.snapshot import Json, score_of


def answer_plugin(request_path: Path, memory: Path) -> None:
    """Answer the request in NAME.json with NAME.reply.json, even if the answer is an error.

    `memory` is the file in which the plugin's earlier runs are remembered.
    """
    try:
        request = json.loads(files.read_bytes(request_path, limits.UNZIPPED_BYTES))
        reply = _reply(request, request_path.with_suffix(".musicxml"), memory)
    except FlowscoreError as error:
        reply = {"error": _in_words(error)}
    except Exception as error:  # The plugin's dialog is the only place where a bug would be seen.
        reply = {"error": f"flowscore has a bug, and nothing was changed.\n\n{error!r}"}
    files.write_atomically(request_path.with_suffix(".reply.json"), json.dumps(reply).encode())


def _reply(request: Json, export_path: Path, memory: Path) -> Json:
    """Return the reply to a request, and remember the run if the reply is a plan."""
    styles_folder = memory.with_name(STYLES_FOLDER)
    if "action" not in request:
        cure = "Type this in a terminal, then start MuseScore afresh: flowscore plugin install"
        raise InputError("this plugin is from an older flowscore, so nothing was changed", cure)
    if request["action"] == "offer":
        return settings.panel_choices(styles_folder)
    spec = settings.spec_of(request["settings"], styles_folder)
    export = _read_export(export_path)
    score = score_of(request["score"], export)
    job = Job(request, score, is_exported=export is not None, spec=spec, runs=load_runs(memory))
    reply, run = _plan(job)
    if run:
        reply["report"] = "\n".join([reply["report"], *map(_in_words, spec.notices)])
        save_runs(memory, [run, *job.runs])
    return reply


def _plan(job: Job) -> tuple[Json, Run | None]:
    """Return the reply to a job, and the run to remember. A question has no run."""
    if job.request["action"] == "chords":
        from flowscore.musescore.chords import plan_chords

        return plan_chords(job)
    from flowscore.musescore.melody import plan_melody

    return plan_melody(job)


def _read_export(path: Path) -> Score | None:
    """Return the MusicXML that the plugin exported beside its request, if any can be read."""
    with suppress(InputError):
        return parse_score(musicxml_of(path), str(path))
    return None


def _in_words(error: FlowscoreError | Notice) -> str:
    """Return an error or a notice as text for a dialog, with its cure as a second paragraph."""
    message = f"{error.message[:1].upper()}{error.message[1:]}"
    if error.place and error.place.file == settings.SOURCE:
        message = f"In {settings.SOURCE}, “{error.place.text.strip()}”: {error.message}"
    elif error.place and error.place.file.endswith(".json"):
        message = f"{Path(error.place.file).name}: {error.message}"
    return f"{message}.\n\n{error.cure}".strip()
