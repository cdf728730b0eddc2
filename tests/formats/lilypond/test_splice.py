"""Changes come back in the user's own text, and the real LilyPond plays them as they were meant."""

import re
import shutil
from pathlib import Path
from random import Random

import pytest
from lxml import etree

import flowscore
from benchmarks.judges.lilypond_midi import complaints, played, struck
from flowscore.errors import InputError
from flowscore.formats.changes import Changes
from flowscore.formats.reading import musicxml_of, read_draft, read_score
from flowscore.formats.source import SpliceError
from flowscore.music.chord import Chord
from flowscore.music.piece import Note, Voice
from flowscore.music.pitch import Pitch
from flowscore.notation.layout import lay_out_parts
from tests.formats.lilypond.generated import song_text
from tests.support.outside import program

CASES = Path(__file__).parent / "cases"
MARKS = re.compile(r"\s*\\(temporary \\override|revert) NoteHead.color.* % flowscore")
PAPER = flowscore.parse_spec("style paper")
BUSY = flowscore.parse_spec("style paper\nrhythm 8 4. 4 4")


@pytest.fixture
def completed(tmp_path):
    def complete(text, **options):
        (tmp_path / "song.ly").write_bytes(text if isinstance(text, bytes) else text.encode())
        return flowscore.complete(tmp_path / "song.ly", **{"spec": PAPER, **options})

    return complete


def typed(result):
    return result.own_text("ly").decode()


def sung(musicxml):
    root = etree.fromstring(musicxml)
    return [
        (lyric.xpath("ancestor::measure/@number"), lyric.xpath("../pitch/step/text()"), text)
        for lyric in root.iter("lyric")
        for text in lyric.xpath("text/text()")
    ]


# The music, and the options; the first ones are filled where they are empty.
SPLICES = {
    "relative": (r"\relative c'' { c4 d e f | R1*2 | b, c d e }", {}),
    "carried-duration": (r"{ c'2 d' | R1 | e' }", {}),
    "fixed": (r"\fixed c' { c4 d e f | r1 | c'1 }", {}),
    "transposed": (r"\transpose c fis \relative c' { \key c \major c4 d e f s1 c1 }", {}),
    "clarinet": (r"\transpose bes c' { \transposition bes bes'2 c'' R1 bes'1 }", {}),
    "german": ("\\language \"deutsch\" \\relative c'' { \\key h \\major h2 cis R1 ais1 }", {}),
    "italian": ("\\include \"italiano.ly\" { \\key mib \\major mib'2 sol' R1 sib1 }", {}),
    "octave-checks": (r"\relative c'' { c1 R1 \octaveCheck c'' d1 R1 e='' }", {"bars": "2,4"}),
    "unfolded-rests": (r"\relative c'' { c2 g' \repeat unfold 3 { R1 } g2 c, }", {}),
    "shared-rests": (r"x = R1*2 << \new Staff { c''1 \x d''1 } \new Staff { c'1 \x e'1 } >>", {}),
    "played-twice": (r"v = \relative c'' { c2 d R1 g1 } { \v \v }", {}),
    "chords-outlast": (r"""<< \chords { c1 g c } { c'1 \bar "|." } >>""", {}),
    "shorter-than-its-bars": (
        r"x = s1*3 \new Staff << \x { c'2 d'~ d'1 } >> \addlyrics { a b c d }",
        {},
    ),
    "no-spaces": (r"{ c'2\cresc(d'\p)e'1 }", {"bars": "1"}),
    "half-a-word": (r"{ c'1 d'1 } \addlyrics { a -- gain }", {"bars": "2"}),
    "slashes": (r"{ c'2 \improvisationOn b'4 b' \improvisationOff d'1 }", {}),
    "tied-in-and-out": (r"{ c'1~ | c'2 d'~ | d'1 }", {"bars": "2"}),
    "part-of-a-rest": (r"\relative c' { c1 | R1*8\fermata | c1 }", {"bars": "3,6-7"}),
    "one-of-two-uses": (r"v = { c4 d e f g1 } \relative c' { \v \v }", {"bars": "3"}),
    "in-a-tuplet": (r"\relative c' \tuplet 3/2 2 { " + "c4 d e f e d | " * 3 + "}", {"bars": "2"}),
    "repeated-chords": (r"\relative c'' { <c e>4 q \grace d8( c4) b( | q2) 4 4 }", {"bars": "1"}),
    "voices": (r"\new Staff \relative c'' { c4 << { d e } \\ { b, c } >> f4 g1 }", {"bars": "1"}),
    "hairpins": (r"{ c'8\p\< d' e'\! f'\> g'( a'\pp b'\< c'' | d''1)\f }", {"bars": "1"}),
    "over-a-bar-line": (r"{ c''2. g''2 e''4 d''2 c''1 }", {"bars": "2"}),
    "kept-rhythm": (
        r"\relative { <c' e>4-1~ q8 \acciaccatura g' f8-. \times 2/3 { e4( d) r } | c }",
        {"bars": "1", "keep_rhythm": True},
    ),
    "extended": (
        r"""global = { \time 3/4 \partial 4 s4 s2. s2 \bar "|." } \new PianoStaff <<
        \new Staff << \global \relative { g'4 c2. c2 } >> \new Staff { r4 c'2. c'2 } >>""",
        {"extend": 2},
    ),
    "extended-unevenly": (
        r"""x = { s1*2 } << \new Staff << \x { c''1 d'' \bar "|." \barNumberCheck #3 } >>
        \new Staff << \x { c'1 d'2 } >> >>""",
        {"extend": 1},
    ),
    "extended-repeat": (r"\new Staff \repeat volta 2 { c'1 d' }", {"extend": 1}),
    "bare": (r"{ c'1 \repeat volta 2 R1 \alternative { R1 { d'1 } } }", {}),
}


def test_lilypond_plays_the_new_notes_and_the_old_without_a_new_warning(tmp_path, completed):
    songs = {name: (text, {"spec": BUSY, **options}) for name, (text, options) in SPLICES.items()}
    for name in ("extended", "kept-rhythm", "slashes", "tied-in-and-out"):
        songs[name][1]["spec"] = PAPER
    wanted = {}
    for name, (text, options) in songs.items():
        result = completed(f'\\version "2.24.0"\n{text}', **options)
        (tmp_path / f"{name}.ly").write_bytes(result.own_text("ly"))
        wanted[name] = [struck(result.musicxml)]
        assert result.filled, name
    lilypond = program("lilypond")
    assert played(lilypond, tmp_path, list(songs)) == wanted
    assert complaints(lilypond, tmp_path, list(songs)) == {name: {} for name in songs}


@pytest.mark.parametrize("seed", range(25))
def test_generated_songs_survive_the_splice(tmp_path, completed, seed):
    random = Random(seed)
    text, first = song_text(random), random.randint(1, 7)
    options = random.choice([{}, {"keep_rhythm": True}, {"spec": BUSY}, {"extend": 1}])
    result = completed(text, bars=f"{first}-{first + 1}", **options)
    (tmp_path / "new.ly").write_bytes(result.own_text("ly"))
    again = musicxml_of(tmp_path / "new.ly")
    assert struck(again) == struck(result.musicxml)
    assert sung(again) == sung(result.musicxml)
    assert re.findall("% bar.*", typed(result)) == re.findall("% bar.*", text)


@pytest.mark.parametrize("seed", range(40))
def test_damaged_songs_are_spliced_or_refused_with_a_cure(completed, seed):
    random = Random(seed)
    text = song_text(random)
    for _ in range(2):
        cut, copied = random.randrange(len(text)), random.randrange(len(text))
        text = text[:cut] + text[copied : copied + cut % 9] + text[cut + copied % 5 :]
    try:
        assert completed(text, bars="2-3").own_text("ly")
    except InputError as error:
        assert error.cure


def test_a_song_comes_back_with_only_its_gap_changed_and_its_words_in_place(tmp_path, completed):
    text = (CASES / "song-to-give-back.ly").read_text(encoding="utf-8")
    result = completed(text)
    plain = re.sub(r" \\repeat unfold \d+ \{ \\skip 1 \}", "", MARKS.sub("", typed(result)))
    before, after = text.split("R2.*4 | \\break")
    new = re.fullmatch(
        f"{re.escape(before)}(.*)\\|\n  \\\\break{re.escape(after)}".replace("e'4", "e[',]*4"),
        plain,
    )
    assert new[1].count("|") == 3
    (tmp_path / "new.ly").write_bytes(result.own_text("ly"))
    assert sung(musicxml_of(tmp_path / "new.ly")) == sung(musicxml_of(tmp_path / "song.ly"))
    assert b"(c) 2026 Anon." in result.musicxml


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_line_ends_and_indentation_stay(completed, encoding):
    text = "% Grüße\r\n{\r\n\tc'1 |\r\n\tR1*2 |\r\n\tc'1\r\n}"
    new = completed(text.encode(encoding)).own_text("ly")
    assert new.startswith(text[:19].encode(encoding))
    assert re.fullmatch(r"% Grüße\r\n\{\r\n(\t\S[^\r\n]*\r\n){6}\}", new.decode(encoding))


def test_without_color_only_the_rest_changes(completed):
    new = typed(completed("{ c'1 R1 d'1 } % mine", color=False, spec=BUSY))
    assert re.fullmatch(r"\{ c'1 \S+8 \S+4\. \S+4 \S+ d'1 \} % mine", new)


def test_nothing_to_fill_gives_the_same_bytes(completed):
    assert completed(b"{ c'1 } % \xef\xbb\xbf\r").own_text("ly") == b"{ c'1 } % \xef\xbb\xbf\r"


def test_a_tune_that_is_played_twice_is_filled_once(completed):
    result = completed(r"v = { c'2 d' R1 g'1 } { \v \v }", spec=None)
    first, second = ([n.pitch for n in result.melody.notes if n.bar == bar] for bar in (2, 5))
    assert first == second
    assert typed(result).endswith(r"{ \v \v }")
    assert "changed once" in result.notices(["ly"])[0]


def test_a_gap_in_an_included_file_is_written_into_the_main_one(tmp_path, completed):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "names.ily").write_bytes(b'\\language "english"')
    notes = b"\\include \"names.ily\"\ntune = { fs'1 R1 fs'1 }\n"
    (tmp_path / "lib" / "notes.ily").write_bytes(notes)
    result = completed('\\include "lib/notes.ily"\n\\score { \\tune }')
    assert typed(result).startswith('\\include "lib/names.ily"\ntune = { fs\'1')
    assert "notes.ily" in result.notices(["ly"])[0]
    assert (tmp_path / "lib" / "notes.ily").read_bytes() == notes


@pytest.mark.parametrize("gap", ["R1*2", r"#(define-music-function () () #{ R1 R1 #})"])
def test_rests_that_other_songs_share_are_left_to_them(completed, gap):
    opening = f"gap = {gap}\n" + r"\score { { e'1 \gap f'1 } }"
    result = completed(opening + r"\score { { c'1 \gap d'1 } }", tune=2)
    assert typed(result).startswith(opening)
    assert typed(result).count("flowscore") == 2


def test_what_a_function_plays_twice_is_refused_only_as_text(completed):
    text = "twice = #(define-music-function (m) (ly:music?) #{ $m $m #})\n\\twice { c'1 d'1 }"
    result = completed(text, bars="2")
    assert result.filled == (2,)
    with pytest.raises(SpliceError, match=r"song.ly:2:14: this is played more than once"):
        result.own_text("ly")


@pytest.mark.parametrize(
    "text",
    [
        r"<< \chords { g1 d } { R1*2 } \addlyrics { Leave the light on } >>",
        r"{ g'2 a' R1*2 b'1 } \addlyrics { Now you Leave the light on please }",
        r"<< \chords { g1 d } \new Staff R1*2 \lyrics { Leave2 the light2. on4 } >>",
    ],
)
def test_words_over_empty_bars_are_set(tmp_path, completed, text):
    result = completed(text, spec=None)
    new = [note for note in result.melody.notes if not note.given and note.lyric.first]
    assert [note.lyric.first.text for note in new] == ["Leave", "the", "light", "on"]
    (tmp_path / "new.ly").write_bytes(result.own_text("ly"))
    assert sung(musicxml_of(tmp_path / "new.ly")) == sung(result.musicxml)
    assert typed(result).endswith(text[text.rindex("{") :])


@pytest.mark.parametrize(
    "text",
    [
        r"\relative c' { \time 3/4 \partial 4 c4 d2. e2. }",
        r"""\language "deutsch" \score { \transpose c d << \chords { s4 s2. g:7 }
            \new Staff { \time 3/4 \partial 4 c'4 d'2. e'2. } >> }""",
    ],
)
def test_symbols_and_parts_are_added(tmp_path, text):
    path = tmp_path / "song.ly"
    path.write_bytes(text.encode())
    old = read_draft(path)
    symbols = ((1, Chord.parse("Bbm7/F")), (3, Chord.parse("C7#9")))
    bass = Voice("Bass", (Note(1, old.bars[1].offset, old.bars[1].length, Pitch("B", -1, 2)),))
    path.write_bytes(
        read_score(path)
        .text.spliced(Changes(1, old.bars, (), 0, symbols, tuple(lay_out_parts(old.bars, [bass]))))
        .text
    )
    new = read_draft(path)
    assert new.slots == old.slots
    chords = [[(it.offset, it.chord) for it in d.harmony if it.printed] for d in (old, new)]
    assert chords[1] == [*symbols, *chords[0]]
    assert [note.pitch.name for part in new.parts for note in part.notes] == ["Bb2"]


def test_the_command_writes_the_text_beside_the_musicxml_and_takes_a_tune(tmp_path, monkeypatch):
    from click.testing import CliRunner

    from flowscore.cli.complete import command

    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "two-scores.ly", "book.ly")
    assert "the only one of 2 with a gap" in CliRunner().invoke(command, ["book.ly"]).output
    assert Path("book-completed.musicxml").exists()
    assert Path("book-completed.ly").read_bytes().endswith(b"\\score { { g'1 | c''1 } }\n")
    CliRunner().invoke(command, ["book.ly", "--tune", "2", "--bars", "1", "-o", "second.ly"])
    assert b"| R1 |" in Path("second.ly").read_bytes()
    assert b"flowscore" in Path("second.ly").read_bytes()
