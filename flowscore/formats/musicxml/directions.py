"""What stands over the staff: tempo marks, rehearsal marks and small words."""

from __future__ import annotations

from flowscore.formats.musicxml.document import Element
from flowscore.formats.musicxml.editor import make
from flowscore.formats.musicxml.values import TYPE_NAMES
from flowscore.music.durations import value_and_dots
from flowscore.notation.layout import TempoMark


def tempo_mark(mark: TempoMark, unstated: float | None, *, swing: bool = False) -> Element:
    """A mark of words alone plays at `unstated` beats a minute, or with None as before it."""
    shown = []
    if mark.words:
        space = " " if mark.per_minute else ""
        shown.append(make("words", mark.words + space, **{"font-weight": "bold"}))
    if mark.per_minute and (beat := value_and_dots(mark.beat)):
        dots = (make("beat-unit-dot") for _ in range(beat[1]))
        count = make("per-minute", f"{mark.per_minute:g}")
        shown.append(make("metronome", make("beat-unit", TYPE_NAMES[beat[0]]), *dots, count))
    speed = mark.per_minute or unstated
    sound = make("sound", tempo=f"{float(speed * mark.beat):g}" if speed else None)
    if swing:
        ratio = make("first", "2"), make("second", "1")
        sound.append(make("swing", *ratio, make("swing-type", "eighth")))
    return make(
        "direction",
        *(make("direction-type", each) for each in shown),
        sound if speed else None,
        placement="above",
    )


def rehearsal_mark(text: str, *, boxed: bool) -> Element:
    return _above(make("rehearsal", text, enclosure="rectangle" if boxed else "none"))


def words_above(text: str, size: str | None = None) -> Element:
    return _above(make("words", text, **{"font-size": size}))


def _above(content: Element) -> Element:
    return make("direction", make("direction-type", content), placement="above")
