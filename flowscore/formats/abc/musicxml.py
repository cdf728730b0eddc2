"""A parsed tune as MusicXML: a part for each voice, and a measure for each bar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import lcm
from xml.sax.saxutils import escape

from flowscore.errors import InputError
from flowscore.formats.abc.fields import AbcSettings
from flowscore.formats.abc.marks import direction_of
from flowscore.formats.abc.music import ZERO, AbcBar, AbcNote, AbcScore, AbcToken, AbcVoice
from flowscore.formats.abc.musicxml_notes import PartNotes, values_of
from flowscore.notation.beams import BEAM_JOINS

_METRE_SIGNS = {"C": ' symbol="common"', "C|": ' symbol="cut"'}
_MOST_DIVISIONS = 10**8
CREDITS = {
    "C": '<creator type="composer">{}</creator>',
    "A": '<creator type="lyricist">{}</creator>',
    "Z": "<encoding><encoder>{}</encoder></encoding>",
    "S": "<source>{}</source>",
}
"""By field, in the order that MusicXML wants."""


def score_to_musicxml(score: AbcScore) -> bytes:
    def texts(letter: str) -> list[str]:
        return [escape(text) for field, text in score.texts if field == letter and text]

    title = "".join(f"<work><work-title>{it}</work-title></work>" for it in texts("T")[:1])
    credits = (form.format("; ".join(texts(it))) for it, form in CREDITS.items() if texts(it))
    longest = max((voice.bars for voice in score.voices), key=len)
    headings = list(_headings(longest))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<score-partwise version="4.0">{title}',
        f"<identification>{''.join(credits)}</identification><part-list>",
        *(_listing(voice, f"P{number}") for number, voice in enumerate(score.voices, 1)),
        "</part-list>",
    ]
    for number, voice in enumerate(score.voices, 1):
        bars = [*map(_with_words, voice.bars), *_padding(voice, longest)]
        lines += [f'<part id="P{number}">', *_measures(bars, headings, score), "</part>"]
    return "\n".join([*lines, "</score-partwise>\n"]).encode()


def _listing(voice: AbcVoice, identity: str) -> str:
    name, sound = escape(voice.name), ""
    if voice.program is not None:
        sound = (
            f'<score-instrument id="{identity}-I"><instrument-name>{name}</instrument-name>'
            f'</score-instrument><midi-instrument id="{identity}-I">'
            f"<midi-program>{voice.program + 1}</midi-program></midi-instrument>"
        )
    return f'<score-part id="{identity}"><part-name>{name}</part-name>{sound}</score-part>'


def _headings(bars: Sequence[AbcBar]) -> Iterator[str]:
    """A pickup is bar 0."""
    metre = bars[0].notes[0].settings.metre
    is_pickup = len(bars) > 1 and metre is not None and bars[0].length < metre.length
    for number in range(not is_pickup, len(bars) + (not is_pickup)):
        yield f'<measure number="{number}"' + (">" if number else ' implicit="yes">')


def _padding(voice: AbcVoice, longest: Sequence[AbcBar]) -> Iterator[AbcBar]:
    """Bars of rest for a voice that stops before the others."""
    for bar in longest[len(voice.bars) :]:
        settings = replace(voice.bars[-1].notes[-1].settings, metre=bar.notes[0].settings.metre)
        rest = AbcNote(AbcToken("rest", 0, ""), settings, 0, [], bar.length, bar.length)
        yield replace(bar, notes=[rest], last_marks=[], words=[])


def _with_words(bar: AbcBar) -> AbcBar:
    """MusicXML hangs words on notes, so the rests of an empty bar are cut up to bear one each."""
    if not bar.words:
        return bar
    rests, notes = bar.layer(0), []
    for index, rest in enumerate(rests):
        first, last = (-(-len(bar.words) * n // len(rests)) for n in (index, index + 1))
        words = bar.words[first:last] or [{}]
        step = rest.duration / (1 << (len(words) - 1).bit_length())
        for place, syllables in enumerate(words):
            length = step if place < len(words) - 1 else rest.duration - place * step
            marks, onset = [] if place else rest.marks, rest.onset + place * step
            notes.append(
                replace(rest, onset=onset, duration=length, marks=marks, syllables=syllables)
            )
    return replace(bar, notes=[*notes, *bar.notes[len(rests) :]])


def _measures(bars: Sequence[AbcBar], headings: Sequence[str], score: AbcScore) -> Iterator[str]:
    lengths = {(note.duration, note.ratio) for bar in bars for note in bar.notes}
    divisions = lcm(*(value[0].denominator for length in lengths for value in values_of(*length)))
    if divisions > _MOST_DIVISIONS:
        message = "the lengths of this tune's notes have no common measure"
        raise InputError(message, "Check the numbers after each /.", score.tune.place)
    writer, shown, ending = PartNotes(divisions), None, ""
    for index, (bar, heading) in enumerate(zip(bars, headings, strict=True)):
        ending = _passes(bar.ending) or ending
        yield heading + _left_bar_line(bar, ending)
        for note, before, after in zip(
            bar.notes, [None, *bar.notes], [*bar.notes[1:], None], strict=False
        ):
            if before and before.token.layer != note.token.layer:
                length = writer.duration(before.onset + before.duration)
                yield f"<backup><duration>{length}</duration></backup>"
            if note.settings is not shown and not (before and note.token.layer):
                # A new metre waits for the next bar.
                new = replace(note.settings, metre=shown.metre) if before and shown else None
                yield _attributes(new or note.settings, shown, divisions)
                shown = new if new and new != note.settings else note.settings
            for mark in note.marks:
                yield direction_of(mark, note.settings.unit_length)
            metre = note.settings.metre
            is_alone = not note.heads and note.onset == ZERO and not note.ratio
            fills_bar = is_alone and metre is not None and note.duration == metre.length
            beam = BEAM_JOINS.get((_are_beamed(before, note), _are_beamed(note, after)), "")
            yield from writer.notes(note, beam, fills_bar)
        for mark in bar.last_marks:
            yield direction_of(mark, bar.notes[-1].settings.unit_length)
        following = bars[index + 1] if index + 1 < len(bars) else None
        goes_on = following and not (following.ending or following.starts_repeat)
        is_open = goes_on and not (bar.style or bar.ends_repeat)
        yield _right_bar_line(bar, "" if is_open else ending) + "</measure>"
        ending = ending if is_open else ""


def _are_beamed(note: AbcNote | None, following: AbcNote | None) -> bool:
    if note is None or following is None or following.is_spaced:
        return False
    return note.is_beamable and following.is_beamable


def _passes(typed: str) -> str:
    """`1-3,5` is "1, 2, 3, 5"."""
    spans = (sorted((int(part[0]), int(part[-1]))) for part in typed.split(",") if part)
    return ", ".join(str(number) for first, last in spans for number in range(first, last + 1))


def _left_bar_line(bar: AbcBar, ending: str) -> str:
    signs = "<bar-style>heavy-light</bar-style>" * bar.starts_repeat
    signs += f'<ending number="{ending}" type="start"/>' * bool(bar.ending)
    signs += '<repeat direction="forward"/>' * bar.starts_repeat
    return signs and f'<barline location="left">{signs}</barline>'


def _right_bar_line(bar: AbcBar, ending: str) -> str:
    style = "light-heavy" if bar.ends_repeat else bar.style
    signs = style and f"<bar-style>{style}</bar-style>"
    signs += "<fermata/>" * any(mark.value == "fermata" for mark in bar.last_marks)
    kind = "stop" if bar.ends_repeat else "discontinue"
    signs += ending and f'<ending number="{ending}" type="{kind}"/>'
    signs += '<repeat direction="backward"/>' * bar.ends_repeat
    return signs and f'<barline location="right">{signs}</barline>'


def _attributes(settings: AbcSettings, shown: AbcSettings | None, divisions: int) -> str:
    before = _signs(shown) if shown else ()
    signs = "".join(sign for sign in _signs(settings) if sign not in before)
    if shown is None:
        signs = f"<divisions>{divisions}</divisions>{signs}"
    if settings.transpose != (shown.transpose if shown else 0):
        steps = f"<diatonic>{round(Fraction(7 * settings.transpose, 12))}</diatonic>"
        signs += f"<transpose>{steps}<chromatic>{settings.transpose}</chromatic></transpose>"
    return signs and f"<attributes>{signs}</attributes>"


def _signs(settings: AbcSettings) -> tuple[str, str, str]:
    """The key signature, the time signature and the clef."""
    key, metre, clef = settings.signature.key, settings.metre, settings.clef
    altered = {letter: alter for letter, alter in settings.signature.alters.items() if alter}
    sharps = sum(altered.values())
    row = "FCGDAEB"[:sharps] if sharps >= 0 else "FCGDAEB"[sharps:]
    if altered == dict.fromkeys(row, 1 if sharps > 0 else -1):
        mode = f"<mode>{key.mode}</mode>" if key and key.sharps == sharps else ""
        signature = f"<fifths>{sharps}</fifths>{mode}"
    else:
        step = "<key-step>{}</key-step><key-alter>{}</key-alter>"
        signature = "".join(step.format(*pair) for pair in altered.items())
    time = '<time print-object="no"><senza-misura/></time>'
    if metre:
        beats = "+".join(map(str, metre.groups or [metre.numerator]))
        counts = f"<beats>{beats}</beats><beat-type>{metre.denominator}</beat-type>"
        time = f"<time{_METRE_SIGNS.get(settings.metre_sign, '')}>{counts}</time>"
    octave = f"<clef-octave-change>{clef.octaves}</clef-octave-change>" * bool(clef.octaves)
    return (
        f"<key>{signature}</key>",
        time,
        f"<clef><sign>{clef.sign}</sign><line>{clef.line}</line>{octave}</clef>",
    )
