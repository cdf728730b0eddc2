from dataclasses import replace
from fractions import Fraction
from io import BytesIO
from itertools import cycle
from zipfile import ZIP_STORED, ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from flowscore.errors import InputError
from flowscore.formats.midi.write import to_midi
from flowscore.formats.musicxml.write.mxl import to_mxl
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.music.chord import KINDS, Chord, Degree, Harmony
from flowscore.music.instrument import CLEFS, Instrument
from flowscore.music.key import MODES, Key
from flowscore.music.metre import Metre
from flowscore.music.piece import Bar, Header
from flowscore.music.pitch import Interval, PitchClass
from tests.support.melodies import melody_of
from tests.support.schema import assert_valid
from tests.support.sounding import (
    melody_notes,
    midi_notes,
    musicxml_chords,
    musicxml_notes,
)

C, D = PitchClass("C"), PitchClass("D")
FIGURES = (
    "1",
    "1/2",
    "3/4",
    "2",
    "5",
    "1/32 7/32",
    "1/3 2/3",
    "2/3 " * 3,
    "1/5 " * 5,
    "1/11 " * 11,
)
CLARINET = Instrument("Clarinet", written=Interval(1, 2), program=71)


def score(melody):
    """The melody's MusicXML, once it has proved valid and true to the notes."""
    xml = to_musicxml(melody)
    assert_valid(xml)
    assert musicxml_notes(xml) == melody_notes(melody)
    return etree.fromstring(xml)


@given(
    st.lists(st.sampled_from(FIGURES), min_size=1, max_size=8),
    st.lists(st.sampled_from(["r", "C4", "F#4", "Bb3", "Cb5", "G##4", "E4-21c"]), min_size=1),
    st.sampled_from([Metre(), Metre(6, 8), Metre(5, 4), Metre(7, 8, (3, 2, 2)), Metre(4, 2)]),
    st.sampled_from([0, Fraction(1, 2)]),
    st.sampled_from([Interval(), Interval(1, 2), Interval(8, 14), Interval(-7, -12)]),
    st.builds("{} {}".format, st.sampled_from(["C", "F#", "Db"]), st.sampled_from(list(MODES))),
    st.sampled_from(CLEFS),
)
def test_any_melody_is_valid_and_keeps_its_notes(figures, names, metre, pickup, written, key, clef):
    text = " ".join(map("{}:{}".format, cycle(names), " ".join(figures).split()))
    melody = melody_of(text, metre, pickup, key, instrument=Instrument(clef=clef, written=written))
    assert abs(int(score(melody).findtext(".//fifths"))) <= 7
    assert midi_notes(to_midi(melody)) == melody_notes(melody)


def test_nothing_is_invented():
    root = score(melody_of("C4"))
    assert root.xpath("work | movement-title | .//creator | .//encoding-date | .//direction") == []
    assert root.find(".//part-name").get("print-object") == "no"


def test_the_same_melody_gives_the_same_bytes():
    first, second = (to_musicxml(melody_of("C4 D4:5 r E4", instrument=CLARINET)) for _ in "12")
    assert first == second


@pytest.mark.parametrize("text", ['<b>"A" & \\B</b>', "#(exit) ]]> &amp;", "Песня ♭ 𝄞"])
def test_a_title_stays_text(text):
    root = score(melody_of("C4", header=Header(text + "\x07", text)))
    assert root.findtext("work/work-title") == root.findtext(".//creator") == text


def test_a_transposing_instrument_reads_its_own_key_notes_and_chords():
    harmony = (Harmony.symbol(Fraction(0), Chord(C, bass=PitchClass("E"))),)
    root = score(melody_of("C4 E4", instrument=CLARINET, harmony=harmony))
    assert root.xpath("//fifths/text() | //step/text()") == ["2", "D", "F"]
    assert root.xpath("//root-step/text() | //bass/*/text()") == ["D", "F", "1"]
    assert root.findtext(".//midi-program") == "72"


def test_a_written_key_past_seven_sharps_is_respelled():
    root = score(melody_of("F#4", key="F# major", instrument=CLARINET))
    assert root.xpath("//fifths/text() | //pitch/*/text()") == ["-4", "A", "-1", "4"]


def test_pickup_tempo_and_final_bar_line():
    melody = melody_of("C4:1/2 D4:3 r:3", Metre(6, 8), "1/2", header=Header(tempo=60))
    pickup, first, last = score(melody).iter("measure")
    assert [dict(pickup.attrib), dict(first.attrib)] == [
        {"number": "0", "implicit": "yes"},
        {"number": "1"},
    ]
    assert [(each.tag, each.text) for each in pickup.find(".//metronome")] == [
        ("beat-unit", "quarter"),
        ("beat-unit-dot", None),
        ("per-minute", "60"),
    ]
    assert pickup.find(".//sound").get("tempo") == "90"
    assert last.find("note/rest").get("measure") == "yes"
    assert last.findtext("barline/bar-style") == "light-heavy"


def test_key_and_metre_are_restated_only_where_they_change():
    melody = melody_of("C4:4 D4:4 E4:3")
    changed = Bar(3, Fraction(8), Fraction(3), Metre(3, 4), key=Key(D, "mixolydian"))
    _, second, third = score(replace(melody, bars=(*melody.bars[:2], changed))).iter("measure")
    assert second.find("attributes") is None
    assert third.xpath("attributes/*/*/text()") == ["1", "mixolydian", "3", "4"]


def test_chords_keep_their_beats_over_a_long_note_and_a_rest():
    chords = [(0, Chord(C)), (Fraction(5, 2), Chord(D, "minor")), (4, None), (7, Chord(C))]
    harmony = [Harmony.symbol(Fraction(offset), chord) for offset, chord in chords]
    implied = Harmony(Fraction(15, 2), (C,))
    root = score(melody_of("C4:4 r:4", harmony=(*harmony, implied)))
    assert musicxml_chords(etree.tostring(root)) == [
        (0, "C", 0, "major"),
        (2.5, "D", 0, "minor"),
        (4, "C", 0, "none"),
        (7, "C", 0, "major"),
    ]


def test_every_kind_of_chord_and_changed_degrees():
    altered = Chord(C, "dominant", added=(Degree(5, 1), Degree(9, -1)), omitted=(3,))
    chords = [*(Chord(C, kind) for kind in KINDS), altered]
    harmony = tuple(Harmony.symbol(Fraction(beat), chord) for beat, chord in enumerate(chords))
    root = score(melody_of("C4 " * len(chords), harmony=harmony))
    assert root.xpath("//kind/text()") == [*KINDS, "dominant"]
    assert " ".join(root.xpath("//degree/*/text()")) == "5 1 alter 9 -1 add 3 0 subtract"


def test_accidentals_last_for_the_bar_with_a_courtesy_in_the_next():
    root = score(melody_of("F#4 F#4 Bb4 B4:2 F4 F4 Bb4 F4", key="F major"))
    shown = [note.findtext("accidental") for note in root.iterfind(".//note[pitch]")]
    assert shown == ["sharp", None, None, "natural", None, "natural", None, "flat", None]


def test_only_a_notes_first_head_has_its_id():
    heads = score(melody_of("C4:3 D4:2 E4:3")).iter("note")
    assert [head.get("id") for head in heads] == ["note-0", "note-1", None, "note-2"]


def test_other_tunings_have_a_fractional_alter_and_their_cents():
    root = score(melody_of("F#4-21c:5 D4+37c C4"))
    assert root.xpath("//alter/text()") == ["0.79", "0.79", "0.37"]
    assert root.xpath("//words/text()") == ["-21", "+37"]


def test_annotation_gives_flow_and_colours_weak_and_strong_apart():
    melody = melody_of("C4 D4:4 E4")
    notes = [
        replace(n, flow=flow) for n, flow in zip(melody.notes, (None, 0.1, 0.904), strict=True)
    ]
    melody = replace(melody, notes=tuple(notes))
    assert score(melody).xpath("//lyric | //@color") == []
    root = score(replace(melody, annotate=True))
    assert root.xpath("//lyric/text/text()") == ["Φ", "0.10", "0.90"]
    weak, its_tie, strong = root.xpath("//notehead/@color")
    assert weak == its_tie != strong


def test_a_note_that_musicxml_cannot_hold_is_refused():
    with pytest.raises(InputError, match="C-1"):
        to_musicxml(melody_of("C-1"))


def test_mxl_is_a_standard_container():
    with ZipFile(BytesIO(to_mxl(b"<score/>"))) as archive:
        first = archive.infolist()[0]
        assert (first.filename, first.compress_type) == ("mimetype", ZIP_STORED)
        assert first.date_time[0] == 1980
        name = etree.fromstring(archive.read("META-INF/container.xml"))[0][0].get("full-path")
        assert archive.read(name) == b"<score/>"


def test_a_tuplet_has_a_bracket_unless_its_beam_is_its_own():
    melody = melody_of("C4:1/3 " * 3 + "C4:1/2 " + "C4:1/6 " * 3 + "C4:1/3 C4:1/3 r:1/3")
    starts = etree.fromstring(to_musicxml(melody)).iterfind(".//tuplet[@type='start']")
    assert [start.get("bracket") for start in starts] == ["no", "yes", "yes"]
