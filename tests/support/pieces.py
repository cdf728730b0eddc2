"""Whole pieces written out, one of each kind that the outputs must hold."""

from dataclasses import replace
from fractions import Fraction

from flowscore.music.instruments import named_instrument
from flowscore.music.key import Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from flowscore.music.tempo import TempoMark
from tests.support.melodies import in_sections, melody_of, sung, symbols, voice_of

AWKWARD_WORDS = r'"Oh," a\b #(exit) x~y 1st a_b {} $z %c <&> Ünï... it’s'


def eighths(text):
    return " ".join(word if ":" in word else f"{word}:1/2" for word in text.split())


def jig():
    """Two strains with upbeats: the first has two endings, and the second is played three times."""
    start = "D4 G4 A4 B4 A4 G4 E4 D4 E4 G4 A4:1 B4 G4 A4 B4 A4 G4 E4 A4 B4 A4 A4:1 D4 "
    start += "G4 A4 B4 A4 G4 E4 D4 E4 G4 A4:1 B4 "
    a = eighths(start + "D5 B4 G4 A4 B4 C5 B4 G4 A4 A4:1")
    answer = eighths(start + "D5 B4 G4 A4 G4 F#4 G4:3/2 G4:1")
    b = eighths("A4 D5 E5 F#5 E5 D5 B4 A4 B4 D5 E5:1 F#5 D5 B4 A4 B4 D5 C#5 D5:3/2 D5:1")
    piece = in_sections(
        "A A' B B B", a, answer, b, b, b, metre=Metre(6, 8), pickup="1/2", key="G major"
    )
    bars = [replace(bar, key=Key.from_signature(1 + (bar.number > 16))) for bar in piece.bars]
    phrases = tuple(map(Fraction, range(0, 84, 12)))
    return replace(piece, bars=tuple(bars), phrase_starts=phrases, header=Header("Jig", "", 112))


def song():
    """A verse with two sets of words, a chorus in another metre and tempo, chords and piano."""
    verse = (
        "C4 F4 A4 C5 A4:1/2 G4:1/2 F4 G4 A4:1/2 Bb4:1/2 A4 G4:3 C4 F4 E4 F4 G4 A4 Bb4 G4 E4 F4:3"
    )
    chorus = "C5 D5:2 C5 A4:2 F4 Bb4 A4 G4 F4:3"
    piece = in_sections("verse chorus", verse, chorus, pickup=1, key="F major", repeats=False)
    waltz = [
        replace(piece.bars[1], number=7 + n, offset=Fraction(25 + 3 * n), length=Fraction(3))
        for n in range(4)
    ]
    waltz = [
        replace(bar, metre=Metre(3, 4), tempos=() if n else (TempoMark(per_minute=132),))
        for n, bar in enumerate(waltz)
    ]
    piano = named_instrument("piano")
    right = "r A3+C4+F4:2 A3+C4+F4:2 A3+C4:2 G3+C4+E4:2 G3+Bb3+E4:3 r A3+C4:4 Bb3+D4:2 Bb3+E4:2 "
    right += "A3+C4:3 r r Bb3+D4 Bb3+D4 r A3+C4 A3+C4 r Bb3+E4:2 A3+C4:3"
    left = "r F2:4 F2:2 C3:2 C3:3 r F2:4 G2:2 C3:2 F2:3 r Bb2:3 F2:3 C3:3 F2:3"
    piece = replace(
        piece,
        bars=(*piece.bars[:7], *waltz),
        header=Header("The Mill", "Anon.", 88, "Andante", swing=True),
        marks_sections=True,
        phrase_starts=(Fraction(0), Fraction(12), Fraction(24)),
        harmony=symbols(
            "1:F 5:F6/9 7:C7sus4 9:C7alt 13:F/A 17:Gm7 19:C7 21:F 25:Bb 28:F 31:C7 34:F"
        ),
        parts=(
            voice_of("Right hand", right, 1, replace(piano, clef="treble")),
            voice_of("Left hand", left, 2, replace(piano, clef="bass")),
        ),
    )
    return sung(
        piece,
        "The ri- ver runs down _ to the old _ stone mill, and car- ries me back to my home "
        "a- gain. Oh flow, sweet wa- ter, flow _ _ on.",
        "The wa- ter is cold _ in _ moon- _ light still, and no- bo- dy knows it but me _ now.",
    )


def hymn():
    tune = "G4 G4 A4 B4 G4 C5 B4:1/2 A4:1/2 A4 B4 D5 C#5 D5 A4 G4:3"
    piece = in_sections("A", tune, pickup=1, key="G major", repeats=False)
    bass = replace(named_instrument("bass"), clef="bass")
    parts = (
        voice_of("Alto", "D4 D4 F#4 G4 D4 E4 G4 F#4 G4 F#4 G4 F#4 F#4:1/2 C4:1/2 D4:3", 0),
        voice_of("Tenor", "B3 B3 D4 D4 B3 C4 D4 D4 D4 A3 A3 A3 D4 B3:3", 1, bass),
        voice_of("Bass", "G3 G3 D3 G3 G3 C3 G2 D3 G3 D3 E3 D3 D3 G2:3", 1, bass),
    )
    piece = replace(piece, parts=parts, phrase_starts=(Fraction(0), Fraction(8)))
    return sung(
        replace(piece, header=Header("Evening Hymn")),
        "The day is gone, the shad- _ ows lie a- cross the fields;",
        "Through si- lent hours of dark- _ ness keep our rest- ing place;",
    )


def round_of_verses():
    """A repeat whose passes have their own words, with endings."""
    start = "C4 E4 G4 E4 F4 A4 G4:2 "
    piece = in_sections("A A'", start + "F4 E4 D4:2", start + "D4 B3 C4:2", annotate=True)
    return sung(
        piece,
        "Up the hill we go to- day, sing- ing loud. Down a- gain we come _ home, half a- sleep.",
    )


def awkward_song():
    return sung(melody_of("C5:2 " * len(AWKWARD_WORDS.split())), AWKWARD_WORDS)


def exercises(bars, count=10):
    figures = ["C4 D4 E4 F4", "G4:2 E4 E4", "F4 E4:1/2 D4:1/2 E4 G4", "A4 G4 F4 D4", "E4 D4 C4:2"]
    return [
        melody_of(
            " ".join(figures[(take + bar) % len(figures)] for bar in range(bars)),
            header=Header("Sight-reading", tempo=72),
            take=take,
        )
        for take in range(1, count + 1)
    ]


KINDS = {make.__name__: make for make in (jig, song, hymn, round_of_verses, awkward_song)}
