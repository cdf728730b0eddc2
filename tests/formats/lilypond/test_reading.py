from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from flowscore.engrave.lilypond.source import to_lilypond
from flowscore.errors import InputError
from flowscore.formats.musicxml.measures import EventKind
from flowscore.formats.musicxml.melody.line import find_line
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.reading import musicxml_of, read_draft
from flowscore.music.chord import KINDS, Chord, Harmony
from flowscore.music.instruments import find_instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from flowscore.music.pitch import PitchClass
from tests.support.melodies import melody_of
from tests.support.pieces import KINDS as PIECES
from tests.support.schema import assert_valid

SONG = r"""\version "2.24.0"
#(set-global-staff-size 18)
\header { title = "Grüße \"<&>\"" composer = \markup { \italic "A." Nonymous } tagline = ##f }
\paper { indent = 0\mm #(define page-breaking ly:one-line-breaking) }
tune = \relative c'' { \key g \minor \time 6/8 \tempo 4. = 60 \partial 8
  d8 | g,4\p( a8) bes4-. \grace d16 c8 | R2. | s2. | \repeat percent 2 { fis,8 g a } \bar "|." }
names = \chordmode { s8 g4.:m d:7/fis | es2.:maj7 | r4. c:m6 | s2. | g:m }
text = \lyricmode { Der Tag er -- wacht }
\score { << \new ChordNames \names
  \new Staff \with { instrumentName = "Oboe" \remove Bar_engraver } \tune \addlyrics \text >>
  \layout { } }
\score { \unfoldRepeats \articulate \tune \midi { } }
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="tune.ly"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return save


def names(path):
    return " ".join(slot.pitch.name for slot in read_draft(path).slots)


def line_of(path):
    return find_line(parse_score(musicxml_of(path), str(path)))


def test_a_song_keeps_its_header_bars_chords_words_and_marks(saved):
    path = saved(SONG)
    draft, xml = read_draft(path), musicxml_of(path)
    assert draft.header == Header('Grüße "<&>"', "A. Nonymous", 60)
    assert draft.instrument.name == "Oboe"
    assert names(path) == "D5 G4 A4 Bb4 C5 F#4 G4 A4 F#4 G4 A4"
    assert [bar.number for bar in draft.bars] == [0, 1, 2, 3, 4, 5]
    assert {(bar.metre.name, bar.key.name) for bar in draft.bars} == {("6/8", "G minor")}
    assert [(it.offset, it.chord and it.chord.name) for it in draft.harmony if it.printed] == [
        *[(0.5, "Gm"), (2, "D7/F#"), (3.5, "Ebmaj7"), (6.5, None), (8, "Cm6"), (12.5, "Gm")]
    ]
    assert line_of(path).empty_bars == [2, 3, 5]
    root = etree.fromstring(xml)
    assert root.xpath("//lyric/text/text()") == ["Der", "Tag", "er", "wacht"]
    assert root.xpath("//accidental/text() | //clef/sign/text()") == ["G", "sharp"]
    assert root.xpath("//measure[barline]/@number") == ["5"]
    assert all(root.xpath(f"//{tag}") for tag in ("grace", "slur", "staccato", "dynamics/p"))
    assert_valid(xml)


@pytest.mark.parametrize("gap", ["R1*2", "s1*2", "r1*2", "R1 s1", r"\skip \breve", "s4*8", "R2*4"])
@pytest.mark.parametrize("after", ["", "d'1"])
def test_empty_bars_stay_empty_bars(saved, gap, after):
    line = line_of(saved(f"{{ c'1 {gap} {after} }}"))
    assert line.empty_bars == [1, 2]
    assert [[(it.kind, it.duration) for it in bar] for bar in line.events[1:3]] == [
        [(EventKind.REST, 4)]
    ] * 2
    assert line.part.measures[0].settings_at().metre == Metre(4, 4)


def test_improvisation_gives_slashes(saved):
    line = line_of(saved(r"{ c'2 \improvisationOn b'4 b' \improvisationOff d'1 }"))
    kinds = [event.kind for bar in line.events for event in bar]
    assert kinds == [EventKind.NOTE, EventKind.RHYTHM_SLASH, EventKind.RHYTHM_SLASH, EventKind.NOTE]


def test_keys_and_spelling_are_transposed(saved):
    path = saved(r"m = { \key c \major c'4 fis' bes' dih' } \transpose c es \m")
    assert names(path) == "Eb4 A4 Db5 F4+50c"
    assert read_draft(path).bars[0].sharps == -3


def test_drums_are_percussion_and_the_tune_is_found_below_them(saved):
    path = saved(r"<< \drums { bd4 <sn hh> bd8 8 r4 } \new Staff { e'1 } >>")
    parts = parse_score(musicxml_of(path), "").parts
    assert [part.is_percussion for part in parts] == [True, False]
    assert [event.onset for event in parts[0].measures[0].events] == [0, 1, 2, 2.5, 3]
    assert names(path) == "E4"


def test_includes_are_read_from_beside_the_file(saved):
    saved('\\language "english"\ntune = { fs\'1 }', "notes é.ily")
    assert names(saved('\\include "notes é.ily"\n\\book { \\score { \\tune } }')) == "F#4"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(saved, encoding):
    path = saved(SONG.replace("\n", "\r\n").encode(encoding))
    assert musicxml_of(path) == musicxml_of(saved(SONG, "clean.ly"))


def test_scheme_is_never_run(saved, tmp_path):
    trace = (tmp_path / "trace").as_posix()
    path = saved(f'#(close-port ; )\n (open-output-file "{trace}"))' + "{ c'1 }")
    assert names(path) == "C4"
    assert not (tmp_path / "trace").exists()


EVERY_CHORD = [Chord(PitchClass("B", -1), kind) for kind in KINDS] + [
    Chord.parse(name) for name in ("C7b9", "F#m7/A", "Dadd9", "G7sus4", "Ebmaj7#11", "C6/9")
]
OWN = {
    "pickup-and-triplets": melody_of(
        "D4:1/2 G4:1/3 A4:1/3 Bb4:1/3 C#5:7/2 r:9/2 D5:1/5 r:4/5 G4",
        Metre(3, 4),
        pickup="1/2",
        key="G minor",
        header=Header('"Quotes" \\ #(car x) Привет', "Someone", 96),
    ),
    "seven-eight": melody_of("E4 F#4 G4:3/2 r:7/2 A4:7/2", Metre(7, 8), key="E dorian"),
    "clarinet": melody_of("Bb3 C4 D4:6", key="Bb major", instrument=find_instrument("clarinet")),
    "microtones": melody_of("C4 E4-21c:4 F#4+32c E4:2"),
    "chords": melody_of(
        f"C4:{2 * len(EVERY_CHORD) + 2}",
        harmony=tuple(Harmony.symbol(Fraction(2 * n), it) for n, it in enumerate(EVERY_CHORD)),
    ),
}


@pytest.mark.parametrize("annotate", [False, True])
@pytest.mark.parametrize("name", OWN)
def test_flowscore_reads_its_own_lilypond(saved, name, annotate):
    melody = OWN[name]
    draft = read_draft(saved(to_lilypond(replace(melody, annotate=annotate))))

    def notes(timed):
        return [(note.offset, note.duration, note.pitch.name) for note in timed]

    def bars(music):
        return [(it.number, it.offset, it.length, it.metre.name, it.sharps) for it in music.bars]

    def chords(music):
        return [(it.offset, set(it.members)) for it in music.harmony if it.printed]

    assert notes(draft.slots) == notes(melody.notes)
    assert bars(draft) == bars(melody)
    assert chords(draft) == chords(melody)
    assert draft.header == melody.header


@pytest.mark.parametrize("name", PIECES)
def test_flowscore_reads_its_own_songs_and_hymns(saved, name):
    piece = PIECES[name]()
    draft = read_draft(saved(to_lilypond(piece)))
    assert {it.pitch.name for it in draft.slots} == {it.pitch.name for it in piece.notes}
    sung = [[it.lyric.verses for it in notes if it.lyric] for notes in (draft.slots, piece.notes)]
    read, written = ({it.text for verses in each for it in verses if it} for each in sung)
    assert read == written


def test_a_second_line_of_words_may_start_within_the_first(saved):
    words = r"a << { b c } \new Lyrics { x y } >> d"
    slots = read_draft(saved(rf"{{ c'4 d' e' f' }} \addlyrics {{ {words} }}")).slots
    assert ["".join(it.text for it in slot.lyric.verses) for slot in slots] == [
        "a",
        "bx",
        "cy",
        "d",
    ]


DOUBLING = "\n".join(["x = { c'1 }", *[r"x = { \x \x }"] * 40, r"\x"])
REFUSED = [
    (r"\retrograde { c'4 d' }", r"1:1: \\retrograde"),
    ("{ c'4\n  \\tune }", r"2:3: \\tune is not defined"),
    ("x = { c'4 \\nope }\ny = { d'4 }\n{ \\y \\x }", r"1:11: \\nope is not defined"),
    (
        r"up = #(define-music-function (m) (ly:music?) (ly:music-transpose m p)) { \up c'4 }",
        r"1:74: \\up may make or change notes by Scheme",
    ),
    (
        r"""f = #(define-music-function (m) (ly:music?)
          (music-map (lambda (n) (set! (ly:music-property n 'duration) d) n) m)) { \f c'4 }""",
        r"\\f may make or change notes",
    ),
    (r"f = #(define-music-function (m) (ly:music?) (shuffle m)) { \f c'4 }", r"\\f may make"),
    (r"{ c'2 $(if (lucky) #{ d'2 #}) }", r"\$\(if may make"),
    (r"{ c'2 #(make-music 'RestEvent) }", r"#\(make-music"),
    (r"$(make-music 'RestEvent)", r"\$\(make-music"),
    (r"{ \set Timing.measureLength = #(f 5) c'1 }", "measureLength is worked out by Scheme"),
    (r"\relative c { c, c, c, c, }", "1:24: this note, C-1, is beyond hearing"),
    (r"\chords { c1 }", "no staff"),
    (r"{ c'1 \alternative { d'1 } }", r"\\alternative"),
    (r"{ q4 }", "no note before"),
    (r"{ c'4 h }", "1:7: 'h' is not a note name"),
    (r"{ c'3 }", "expected a duration"),
    (r"{ c'4 d'", "never closed"),
    (r"#(define x { c'4 }", "never closed"),
    (r"\score { c'1 } \score { d'1 }", "holds 2 scores"),
    (r"tune = { c'1 }", "prints no music"),
    ("", "prints no music"),
    (r'\include "missing.ly"', "missing.ly"),
    (r'\include "tune.ly"', "include each other"),
    (r'\language "arabic" { do1 }', "arabic"),
    (r"{ c'1 R1*999999 }", "limit of 2,000 bars"),
    (r"\repeat unfold 999999 c'1", "limit of"),
    (DOUBLING, "limit of"),
    ("#(" + "()" * 100_000, "past the limit of what"),
    ("{" * 5000, "nested past"),
    ("#" + "(#{ #" * 5000, "nested too deeply"),
    ("%PDF-1.4\n\0\0", "not a text file"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_cannot_be_read_faithfully_is_refused_by_name(saved, monkeypatch, text, message):
    monkeypatch.setattr("flowscore.limits.LILYPOND_WORDS", 20_000)
    with pytest.raises(InputError, match=message):
        musicxml_of(saved(text))


@given(st.lists(st.tuples(st.integers(0, len(SONG)), st.integers(0, len(SONG))), max_size=3))
def test_damaged_files_are_read_or_refused(tmp_path, splices):
    text = SONG
    for cut, copied in splices:
        text = text[:cut] + SONG[copied : copied + cut % 9] + text[cut + copied % 5 :]
    (tmp_path / "damaged.ly").write_text(text, encoding="utf-8")
    try:
        xml = musicxml_of(tmp_path / "damaged.ly")
    except InputError as error:
        assert error.cure
        assert error.place.file.endswith("damaged.ly")
    else:
        assert parse_score(xml, "").parts
