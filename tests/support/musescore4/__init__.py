"""MuseScore 4 cannot be installed for tests, so its Qt runs the plugin against a mock of it."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from multiprocessing import get_context

from flowscore.formats.musicxml.measures import EventKind
from flowscore.formats.musicxml.score import parse_score
from flowscore.musescore.plugin import install

TICKS = 480
BLACK = "#000000"


def _call(*request):
    return import_module("tests.support.musescore4.host").call(*request)


@contextmanager
def qt_process():
    """Qt is kept out of the tests' own process, which starts others and runs a browser."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        yield process


class MuseScore4:
    """An open score, with the plugin installed. Other methods are those of `host.Host`."""

    def __init__(self, process, folder, score):
        self.process, self.plugins = process, folder / "Plugins"
        (folder / "tmp").mkdir(parents=True)
        install(self.plugins)
        self.open(folder, score)

    def __getattr__(self, method):
        return partial(self._ask, method)

    def _ask(self, *request):
        return self.process.submit(_call, *request).result(timeout=120)

    def select(self, first, last, staff=0):
        """Whole bars, from 1."""
        bars = self.state()["bars"]
        end = bars[last - 1]["tick"] + bars[last - 1]["ticks"] + (last == len(bars))
        self.script(f"Score.selectRange({bars[first - 1]['tick']}, {end}, {staff})")

    def undo(self):
        self.script("Score.undo()")

    def notes(self, staff=0):
        """(start, end, key) in quarter notes; tied notes are one."""
        found = []
        for event in self.state()["tracks"][4 * staff]:
            for note in event["notes"]:
                start = found.pop()[0] if note["tied"] else event["tick"] / TICKS
                found.append((start, (event["tick"] + event["ticks"]) / TICKS, note["pitch"]))
        return found

    def symbols(self):
        return {each["tick"] / TICKS: each["text"] for each in self.state()["symbols"]}


def mock_score(musicxml, symbols=(), part=(), symbol=(), **more):
    """For parts of one staff and one voice, in 4/4. `symbols` has texts by quarter note.

    `part` adds to the first part, `symbol` to every symbol, and `more` to the score.
    """
    score = parse_score(musicxml, "score")
    bar = {"ticks": 4 * TICKS, "metre": [4, 4], "irregular": False}
    parts, tracks = [], []
    for each in score.parts:
        key = each.measures[0].final_settings.signature("1").sharps or 0
        place = {"startTrack": len(tracks), "endTrack": len(tracks) + 4}
        parts.append({"partName": each.name, "key": key, "shift": 0, **place})
        parts[0] |= dict(part)
        events = [
            _event(event, 4 * index, parts[-1]["shift"])
            for index, measure in enumerate(each.measures)
            for event in measure.events
        ]
        tracks += [events, [], [], []]
    return {
        "name": "tune",
        "minorVersion": 6,
        "takesCommands": True,
        "style": {"chordSymbolSpelling": 0},
        "bars": [{"tick": 4 * TICKS * n, **bar} for n in range(len(score.parts[0].measures))],
        "parts": parts,
        "tracks": tracks,
        "symbols": [
            {"tick": time * TICKS, "track": 0, "text": text, "color": BLACK, **dict(symbol)}
            for time, text in dict(symbols).items()
        ],
        **more,
    }


def _event(event, offset, shift):
    ticks = int(event.duration * TICKS)
    notes = [
        {
            "pitch": pitch.key_number,
            "tpc1": pitch.pitch_class.fifths + 14,
            "tpc2": pitch.pitch_class.fifths + 14 + shift,
            "tied": "stop" in event.ties,
            "color": BLACK,
            "headGroup": 0 if event.kind is EventKind.NOTE else 15,
        }
        for pitch in event.written
    ]
    lyrics = [
        {"verse": verse, "text": lyric.findtext("text"), "syllabic": 0}
        for verse, lyric in enumerate(event.elements[0].findall("lyric"))
    ]
    tick = int((offset + event.onset) * TICKS)
    return {"tick": tick, "ticks": ticks, "value": ticks, "notes": notes, "lyrics": lyrics}
