"""Builds a whole score in abjad: its chord names, staves, voices and words.

The music of each voice, of each verse and of the chords is a container with a name, such as
"melody", "verseOne" or "harmony". In a LilyPond file it becomes the variable of that name.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from string import ascii_uppercase

from flowscore.formats.lilypond.terms import VOICE_NUMBERS, quoted
from flowscore.formats.lilypond.vocabulary import midi_instruments
from flowscore.formats.lilypond.write.abjad_library import abjad
from flowscore.formats.lilypond.write.chords import chord_lines
from flowscore.formats.lilypond.write.repeats import headed
from flowscore.formats.lilypond.write.voices import VoiceBuilder
from flowscore.formats.lilypond.write.words import verse_lines
from flowscore.music.piece import Piece
from flowscore.notation.layout import lay_out
from flowscore.notation.score import Part, StaffVoice, WrittenScore

MELODY_VOICE = "Melody"
"""The name of the melody's Voice context, which the words follow."""
_USUAL_NAMES = {
    "Alto": "alto",
    "Tenor": "tenor",
    "Bass": "bass",
    "Right hand": "rightHand",
    "Left hand": "leftHand",
}


def to_abjad(piece: Piece) -> abjad.Score:
    """Return a piece as an abjad score that LilyPond compiles with no further definitions."""
    return abjad_score(lay_out(piece), _cents_markup)


def abjad_score(
    score: WrittenScore, cents: Callable[[int], str], with_text: bool = True
) -> abjad.Score:
    """Build a written score in abjad, without its words and chord names unless `with_text`.

    `cents` spells the mark that says how far a note is bent.
    """
    names = _music_names(score)
    contexts: list[abjad.Context] = []
    for part in score.parts:
        staves = [_staff(score, part, staff, names, cents) for staff in range(len(part.staves))]
        player = (
            staves[0] if len(staves) == 1 else abjad.StaffGroup(staves, lilypond_type="PianoStaff")
        )
        if label := _label(score, part):
            abjad.setting(player).instrumentName = label
        contexts.append(player)
        if with_text and part is score.parts[0]:
            contexts += [_lyrics(score, verse) for verse in range(score.verses)]
    if score.is_choir:
        contexts = [abjad.StaffGroup(contexts, lilypond_type="ChoirStaff")]
    if with_text and score.has_chords:
        chords = _text("harmony", "\\chordmode", chord_lines(score.measures))
        contexts.insert(0, abjad.Context([chords], lilypond_type="ChordNames"))
    return abjad.Score(contexts)


def _cents_markup(cents: int) -> str:
    sign = "−" if cents < 0 else "+"
    return f'^\\markup \\fontsize #-3 "{sign}{abs(cents)}"'


def _music_names(score: WrittenScore) -> dict[StaffVoice, str]:
    """Name the music of each voice: for its singer or hand if that is enough, else by number."""
    melody, *others = (voice for part in score.parts for staff in part.staves for voice in staff)
    names = {melody: "melody"}
    for index, voice in enumerate(others, 1):
        is_unique = sum(other.name == voice.name for other in others) == 1
        if is_unique and voice.name in _USUAL_NAMES:
            names[voice] = _USUAL_NAMES[voice.name]
        else:
            names[voice] = f"part{_spelled_number(index)}"
    return names


def _spelled_number(index: int) -> str:
    """Spell an index in letters, since LilyPond's names hold no digits."""
    if index < len(VOICE_NUMBERS):
        return VOICE_NUMBERS[index]
    rounds, letter = divmod(index, len(ascii_uppercase))
    return "Z" * rounds + ascii_uppercase[letter]


def _label(score: WrittenScore, part: Part) -> str:
    """Return what stands before a part's first line: the score's number, its name, or nothing.

    A score has a number, from 1, only on a sheet: several pieces that are printed together. If it
    has a `player`, that name stands under the title instead.
    """
    is_on_sheet = score.number > 0
    if is_on_sheet and part is score.parts[0]:
        return f"\\markup \\bold {quoted(f'{score.number}.')}"
    if part.shows_name and not score.player:
        return f"\\markup {quoted(part.name)}"
    return ""


def _staff(
    score: WrittenScore,
    part: Part,
    index: int,
    names: dict[StaffVoice, str],
    cents: Callable[[int], str],
) -> abjad.Staff:
    staff = abjad.Staff(
        list(_voices(score, part, index, names, cents)), simultaneous=len(part.staves[index]) > 1
    )
    if part.program not in (None, 0):  # General MIDI's 0, the piano, is LilyPond's default.
        abjad.setting(staff).midiInstrument = f"#{quoted(midi_instruments()[part.program])}"
    return staff


def _voices(
    score: WrittenScore,
    part: Part,
    staff: int,
    names: dict[StaffVoice, str],
    cents: Callable[[int], str],
) -> Iterator[abjad.Voice]:
    for place, voice in enumerate(part.staves[staff]):
        is_melody = voice is score.melody
        music = VoiceBuilder(part, staff, voice, is_melody, cents).music()
        context = abjad.Voice(
            [abjad.Container(music, name=names[voice])], name=MELODY_VOICE if is_melody else None
        )
        if len(part.staves[staff]) > 1:
            stems = f"\\voice{VOICE_NUMBERS[place % len(VOICE_NUMBERS)]}"
            abjad.attach(abjad.LilyPondLiteral(stems, site="opening"), context)
        yield context


def _lyrics(score: WrittenScore, verse: int) -> abjad.Context:
    words = _text(f"verse{_spelled_number(verse)}", "\\lyricmode", verse_lines(score, verse))
    return abjad.Context(
        [headed(f"\\lyricsto {quoted(MELODY_VOICE)}", [words])], lilypond_type="Lyrics"
    )


def _text(name: str, mode: str, lines: Sequence[str]) -> abjad.Container:
    """Return a container of LilyPond text, for words or chords: abjad has no leaf for them."""
    container = abjad.Container(name=name)
    abjad.attach(abjad.LilyPondLiteral(mode, site="before"), container)
    abjad.attach(abjad.LilyPondLiteral(list(lines), site="opening"), container)
    return container
