import random
import re
import subprocess
import sys
from fractions import Fraction
from itertools import accumulate

import mido
import pytest

import flowscore
from flowscore.engrave.lilypond.source import to_lilypond
from flowscore.language.templates import starter_names, starter_text
from flowscore.music.chord import KINDS, Chord, Harmony
from flowscore.music.instrument import CLEFS, Instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from flowscore.music.pitch import Interval, PitchClass
from tests.support.engraved import assert_plays, compile_sources, in_bars, pdf_text
from tests.support.melodies import melody_of
from tests.support.outside import ROOT
from tests.support.sounding import keys_of, keys_struck

CLARINET = Instrument("Clarinet", written=Interval(1, 2), program=71)
METRES = [
    Metre(*pair) for pair in ((2, 2), (3, 4), (4, 4), (5, 4), (3, 8), (6, 8), (7, 8), (5, 16))
]

# Has LilyPond say where it put each beam and which number it gave each bar.
PROBE = r"""
\layout { \context { \Voice \consists #(lambda (context)
  (define beams '())
  (define (start beam) (grob::when (ly:grob-array-ref (ly:grob-object beam 'stems) 0)))
  (make-engraver
    (acknowledgers
      ((note-head-interface engraver head source)
       (format #t "bar ~a\n" (ly:context-property context 'currentBarNumber)))
      ((beam-interface engraver beam source) (set! beams (cons beam beams))))
    ((finalize engraver)
     (for-each
       (lambda (beam) (format #t "beam ~a\n" (ly:grob-array-length (ly:grob-object beam 'stems))))
       (sort beams (lambda (a b) (ly:moment<? (start a) (start b))))))))
} }
"""


def probed(folder, melody, word):
    source = to_lilypond(melody).replace("\\score", PROBE + "\\score")
    said = compile_sources(folder, {"probed": source}, "-dno-print-pages")
    return [int(number) for number in re.findall(rf"{word} (\d+)", said)]


def symbols(names, step=4):
    return tuple(
        Harmony.symbol(Fraction(index * step), None if name == "N.C." else Chord.parse(name))
        for index, name in enumerate(names)
    )


def random_melody(seed):
    """Changing keys and metres, bars of the wrong length, ties, rests and tuplets."""
    rng = random.Random(seed)
    shapes, total = [], 0
    for number in range(rng.randint(1, 7)):
        metre = rng.choice([*METRES, Metre(8, 8, (3, 3, 2))])
        cuts = [(), (), (), (1, metre.length - 1), (1,), (metre.length + 1,)]
        cut = rng.choice(cuts)
        shapes.append((number + 1, metre, rng.randint(-7, 7), *cut))
        total += cut[0] if cut else metre.length
    figures = [["1"], ["1/2"] * 2, ["3/4", "1/4"], ["1/3"] * 3, ["1/5"] * 5, ["3/2", "1/2"], ["5"]]
    words, now = [], 0
    while now + sum(map(Fraction, figure := rng.choice(figures))) <= total:
        words += [f"{rng.choice(['r', 'C4', 'F#4', 'Bb3', 'E5', 'G2'])}:{each}" for each in figure]
        now += sum(map(Fraction, figure))
    written = rng.choice([Interval(), Interval(1, 2), Interval(5, 9), Interval(-7, -12)])
    return in_bars(
        " ".join(words) or "r",
        *shapes,
        instrument=Instrument(clef=rng.choice(CLEFS), written=written),
        harmony=symbols(["C", "N.C.", "F#m7b5/A"], Fraction(4, 3)),
        annotate=seed % 2 == 0,
    )


def test_the_source_reads_a_bar_a_line():
    melody = melody_of(
        "D4 G4:1/3 A4:1/3 B4:1/3 C5:3 r F#4 r:3 G4:3",
        Metre(3, 4),
        pickup=1,
        key="G major",
        header=Header(tempo=96),
    )
    assert r"""
melody = {
    \clef "treble"
    \key g \major
    \time 3/4
    \tempo 4=96
    \partial 4 d'4 |
    \tuplet 3/2 { g'8 a'8 b'8 } c''2~ |
    c''4 r4 fs'4 |
    R2. |
    g'2. \bar "|."
}
""" in to_lilypond(melody)


@pytest.mark.parametrize(
    ("bar", "ends"),
    [
        ("C4:2 D4:2 ", [8]),
        ("C4 D4:1/2 E4:1/2 F4 G4 ", [4, 8, 12]),
        ("C4:1/4 " * 16, [*range(2, 16, 2)]),
    ],
)
def test_lines_end_with_the_phrases_where_they_fit(bar, ends):
    lines = to_lilypond(melody_of("G3 " + bar * 16, pickup=1)).split("\\break")[:-1]
    assert [total - 1 for total in accumulate(line.count("|") for line in lines)] == ends


def test_every_starter_compiles_silently_and_plays_its_notes(tmp_path):
    melodies = {name: flowscore.compose(starter_text(name)) for name in starter_names()}
    sources = {name: to_lilypond(melody) for name, melody in melodies.items()}
    compile_sources(tmp_path, sources, "--svg")
    assert len(melodies) >= 8
    for name, melody in melodies.items():
        if melody.parts:
            (played,) = tmp_path.glob(f"{name}.mid*")
            assert keys_struck(played.read_bytes()) == keys_of(melody), name
        else:
            assert_plays(tmp_path, name, melody)


def test_irregular_melodies_compile_silently_and_play_their_notes(tmp_path):
    melodies = {f"seed{seed}": random_melody(seed) for seed in range(10)}
    sources = {name: to_lilypond(melody) for name, melody in melodies.items()}
    compile_sources(tmp_path, sources, "--svg")
    for name, melody in melodies.items():
        assert_plays(tmp_path, name, melody)


def test_extreme_notes_compile_and_play(tmp_path):
    saxophone = Instrument(written=Interval(5, 9))
    melodies = {
        "sharp": melody_of("F##4 E##4 Fbb4 B#3", instrument=saxophone),
        "long": melody_of("C4:8 D4:12 r:12 A0:7/4 C8:1/16 r:3/16", Metre(6, 2)),
    }
    compile_sources(tmp_path, {name: to_lilypond(each) for name, each in melodies.items()}, "--svg")
    for name, melody in melodies.items():
        assert_plays(tmp_path, name, melody)


def test_beams_show_the_metre(tmp_path):
    groups = {
        Metre(7, 8): [2, 2, 3],
        Metre(5, 4): [6, 4],
        Metre(5, 8): [3, 2],
        Metre(6, 8): [3, 3],
        Metre(7, 8, (3, 2, 2)): [3, 2, 2],
        Metre(4, 4): [4, 4],
    }
    expected = [size for sizes in groups.values() for size in sizes]
    shapes = [(number, metre, 0) for number, metre in enumerate([*groups, Metre(3, 4)], 1)]
    melody = in_bars("A4:1/2 " * sum(expected) + "A4:3/2" + " A4:1/2" * 3, *shapes)
    assert probed(tmp_path, melody, "beam") == [*expected, 2]


def test_no_beam_joins_a_tuplet_or_a_lone_eighth_to_the_next_beat(tmp_path):
    eighths = "A4:1/2 " * 2
    melody = melody_of(f"r:1/2 A4:1/2 {eighths}{'A4:1/3 ' * 3}{eighths}{eighths}A4:1/2 r:5/2")
    assert probed(tmp_path, melody, "beam") == [2, 3, 2, 2]


def test_bars_keep_their_printed_numbers(tmp_path):
    four = Metre()
    shapes = [(0, four, 0, 1, 3), (1, four, 0), (2, four, 0, 3), (2, four, 0, 1, 3), (3, four, 0)]
    melody = in_bars("C4 D4:4 E4:3 F4 G4:4 A4:4", *shapes, (9, four, 0))
    assert probed(tmp_path, melody, "bar")[1:] == [1, 2, 2, 3, 9]


def test_a_transposing_part_is_written_up_and_sounds_true(tmp_path):
    melody = melody_of(
        "Bb3:4 F4:4", key="Bb major", instrument=CLARINET, harmony=symbols(["Bb", "F7/A"])
    )
    source = to_lilypond(melody)
    for written in ("\\key c \\major", "c'1 |", "g1:7/+b"):
        assert written in source
    compile_sources(tmp_path, {"part": source})
    assert_plays(tmp_path, "part", melody)
    messages = mido.MidiFile(next(tmp_path.glob("part.mid*")))
    assert {each.program for each in messages if each.type == "program_change"} == {71}
    assert "Clarinet" in pdf_text((tmp_path / "part.pdf").read_bytes())


def test_chords_print_as_typed(tmp_path):
    names = [Chord(PitchClass("D"), kind).name for kind in KINDS if kind != "half-diminished"]
    names += ["Eadd9", "E6/9", "E7sus4", "Emadd9", "Em/B", "N.C."]
    melody = melody_of("C5:4 " * len(names), harmony=symbols(names))
    compile_sources(tmp_path, {"chords": to_lilypond(melody)}, "--svg")
    svg = (tmp_path / "chords.svg").read_text(encoding="utf-8")
    pieces = re.findall(r'<text font-family="sans[^>]*>\s*<tspan>([^<]*)', svg)
    assert sorted(re.findall("[DEN][^DEN]*", "".join(pieces))) == sorted(names)


@pytest.mark.parametrize(("pitch", "mark"), [("E4-21c", "e'1~\\cents #-21"), ("E4+5c", "#5")])
def test_cents_stand_over_the_first_head_only(pitch, mark):
    source = to_lilypond(melody_of(f"{pitch}:8"))
    assert mark in source
    assert source.count("\\cents") == 1


def test_abjad_says_nothing_even_on_its_first_run(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    script = (
        "from flowscore.engrave.lilypond.source import to_lilypond\n"
        "from tests.support.melodies import melody_of\n"
        "to_lilypond(melody_of('C4:5 r D4:1/3 E4:2/3'))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=ROOT)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
