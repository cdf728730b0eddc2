"""One score as LilyPond source: a variable for each voice and verse, then its staves."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from string import ascii_uppercase

from flowscore.engrave.lilypond_chords import chord_lines, chord_spellings
from flowscore.engrave.lilypond_music import voice_lines
from flowscore.engrave.lilypond_terms import block, context, length, quoted, tempo_mark
from flowscore.engrave.lilypond_words import verse_lines
from flowscore.notation.layout import PrintedScore
from flowscore.notation.staves import PrintedStaff
from flowscore.resources import TEMPLATES

_VOICES = ("One", "Two", "Three", "Four")
_VARIABLES = {"Alto": "alto", "Tenor": "tenor", "Bass": "bass"}
_VARIABLES |= {"Right hand": "rightHand", "Left hand": "leftHand"}
_CHORD_ROOM = "\\override VerticalAxisGroup.nonstaff-relatedstaff-spacing.padding = 1"
_USE_SPELLINGS = """\
chordNameExceptions =
    #(append (sequential-music-to-chord-exceptions chordSpellings #t) ignatzekExceptions)"""
_LYRIC_ROOM = [
    "\\override LyricHyphen.minimum-distance = 1",
    "\\override LyricSpace.minimum-distance = 1",
    "\\override VerticalAxisGroup.nonstaff-relatedstaff-spacing.padding = 1",
    "\\override VerticalAxisGroup.nonstaff-unrelatedstaff-spacing.padding = 1.5",
]


def definitions(score: PrintedScore) -> Iterator[str]:
    names = _voice_names(score)
    for staff in score.staves:
        for place in range(len(staff.voices)):
            yield block(f"{next(names)} =", voice_lines(score, staff, place))
    for verse in range(score.verses):
        yield block(f"verse{_suffix(verse)} = \\lyricmode", verse_lines(score, verse))
    if chords := chord_lines(score.bars):
        yield block("harmony = \\chordmode", chords)
    if spellings := chord_spellings(score.bars):
        yield block("chordSpellings =", spellings)


def score_blocks(score: PrintedScore, first_tone: int | None) -> Iterator[str]:
    """With flow lines, `first_tone` is the place of its first note among the diagram's tones."""
    music = list(_staves(score, first_tone))
    if first_tone is not None:
        bars = score.piece.bars
        if len(score.staves) > 1:
            joined = "\\new ChoirStaff \\with { systemStartDelimiter = #'SystemStartBar }"
            music = [block(joined, music, "<<", ">>")]
        music.append(f"\\new FlowLines {{ s{length(bars[-1].end - bars[0].offset)} }}")
    if has_chords := any(bar.symbols for bar in score.bars):
        music.insert(0, "\\new ChordNames \\harmony")
    printing = [block("", music, "<<", ">>"), block("\\layout", list(_layout(score, has_chords)))]
    playing = []
    if not score.piece.header.tempo:
        beat = score.piece.bars[0].metre.tempo_beat
        playing.append(tempo_mark(beat, score.piece.header.playing_tempo))
    if score.number:
        yield block("\\score", printing)
    elif score.printed.repeats:
        yield block("\\score", printing)
        unfolded = block("\\unfoldRepeats", list(_staves(score, None, sung=False)), "<<", ">>")
        yield "% The same music for MIDI, with its repeats played out.\n" + block(
            "\\score", [unfolded, block("\\midi", playing)]
        )
    else:
        playing += [context("ChordNames", ["\\remove Note_performer"])] * has_chords
        yield block("\\score", [*printing, block("\\midi", playing)])


def _suffix(index: int) -> str:
    """LilyPond's names hold no digits."""
    rounds, letter = divmod(index, len(ascii_uppercase))
    return _VOICES[index] if index < len(_VOICES) else "Z" * rounds + ascii_uppercase[letter]


def _voice_names(score: PrintedScore) -> Iterator[str]:
    yield "melody"
    names = [voice.name for voice in sorted(score.piece.parts, key=lambda voice: voice.staff)]
    for index, name in enumerate(names):
        is_usual = name in _VARIABLES and names.count(name) == 1
        yield _VARIABLES[name] if is_usual else f"part{_suffix(index + 1)}"


def _staves(score: PrintedScore, first_tone: int | None, *, sung: bool = True) -> Iterator[str]:
    names, items = _voice_names(score), list[str]()
    for part in score.parts:
        label = quoted(part[0].name) if score.names_staves and not score.is_named_in_heading else ""
        if score.number and not items:
            label = f"\\markup \\bold {quoted(f'{score.number}.')}"
        named = [f"instrumentName = {label}"] if label else []
        if len(part) > 1:
            hands = [_staff(staff, names, [], None) for staff in part]
            items.append(block(f"\\new PianoStaff{_with(named)}", hands, "<<", ">>"))
        elif items:
            items.append(_staff(part[0], names, named, None))
        else:
            counts = (
                [] if first_tone is None else [f"\\consists #(flow-tone-engraver {first_tone})"]
            )
            items.append(_staff(part[0], names, named, counts if counts or score.verses else None))
            verses = range(score.verses if sung else 0)
            items += [f'\\new Lyrics \\lyricsto "melody" \\verse{_suffix(n)}' for n in verses]
    yield from [block("\\new ChoirStaff", items, "<<", ">>")] if score.is_choir else items


def _staff(
    staff: PrintedStaff, names: Iterator[str], settings: list[str], melody: list[str] | None
) -> str:
    """`melody` is the settings of the first voice, where words or flow lines must find it."""
    if program := staff.instrument.program:
        settings = [*settings, f'midiInstrument = "{_midi_instruments()[program]}"']
    head = f"\\new Staff{_with(settings)}"
    first = "\\new Voice" if melody is None else f'\\new Voice = "melody"{_with(melody)}'
    if len(staff.voices) == 1:
        return f"{head} {'' if melody is None else first + ' '}\\{next(names)}"
    voices = []
    for place in range(len(staff.voices)):
        opening = "\\new Voice" if place else first
        voices.append(f"{opening} {{ \\voice{_VOICES[place % len(_VOICES)]} \\{next(names)} }}")
    return block(head, voices, "<<", ">>")


def _with(settings: list[str]) -> str:
    return f" \\with {{ {' '.join(settings)} }}" if settings else ""


@cache
def _midi_instruments() -> list[str]:
    text = (TEMPLATES / "lilypond" / "midi-instruments.txt").read_text(encoding="ascii")
    return text.splitlines()


def _layout(score: PrintedScore, has_chords: bool) -> Iterator[str]:
    staff = ["\\numericTimeSignature", "\\accidentalStyle modern"]
    if any(len(each.voices) > 1 for each in score.staves):
        staff.append("\\consists Merge_rests_engraver")
    if score.number:
        yield "indent = 9\\mm"
        yield context("Score", ["\\remove Bar_number_engraver", "\\autoLineBreaksOff"])
    elif score.names_staves and not score.is_named_in_heading:
        yield f"indent = {5 + 2 * min(max(len(each.name) for each in score.staves), 20)}\\mm"
    if any(bar.mark for bar in score.bars):
        marks = ["self-alignment-X = #LEFT", "font-size = 0", "padding = 1.5"]
        yield context("Score", [f"\\override RehearsalMark.{setting}" for setting in marks])
    yield context("Staff", staff)
    if score.verses:
        yield context("Lyrics", _LYRIC_ROOM)
    if has_chords:
        yield context(
            "ChordNames", [_CHORD_ROOM] + [_USE_SPELLINGS] * bool(chord_spellings(score.bars))
        )
