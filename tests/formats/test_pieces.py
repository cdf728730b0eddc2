"""Parts, words, repeats, sections and tempos, in MusicXML, MIDI, WAV and JSON."""

import json
import wave
from dataclasses import replace
from fractions import Fraction
from io import BytesIO

import numpy as np
import pytest
from lxml import etree

import flowscore
from flowscore.engrave.lilypond.source import to_lilypond
from flowscore.errors import InputError
from flowscore.formats.abc.write import to_abc
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.formats.performance import Clock
from flowscore.music.instruments import named_instrument
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from flowscore.music.tempo import TempoMark
from flowscore.notation.layout import lay_out
from flowscore.tasks.save import render
from tests.support.melodies import in_sections, melody_of, sung, voice_of
from tests.support.musescore import run_jobs
from tests.support.pieces import (
    AWKWARD_WORDS,
    KINDS,
    awkward_song,
    exercises,
    hymn,
    jig,
    round_of_verses,
    song,
)
from tests.support.schema import assert_valid
from tests.support.sounding import (
    keys_of,
    keys_struck,
    midi_events,
    midi_notes,
    verses_in,
)


def tree(music):
    xml = to_musicxml(music)
    assert_valid(xml)
    return etree.fromstring(xml)


def plain(piece):
    return replace(piece, annotate=False, header=replace(piece.header, swing=False))


def test_musescore_plays_the_same_notes_and_shows_the_same_words(tmp_path):
    pieces = {name: plain(make()) for name, make in KINDS.items()}
    closes = ("G4:4", "G4:4", "E4:4", "C4:4")
    pieces["four passes"] = in_sections("A A A' A''", *(f"C4:4 D4:4 {end}" for end in closes))
    for name, piece in pieces.items():
        (tmp_path / f"{name}.xml").write_bytes(etree.tostring(tree(piece), encoding="utf-8"))
    outputs = [(name, kind) for name in pieces for kind in ("mid", "musicxml")]
    run_jobs(
        tmp_path, [{"in": tmp_path / f"{n}.xml", "out": tmp_path / f"{n}.{k}"} for n, k in outputs]
    )
    for name, piece in pieces.items():
        assert keys_struck((tmp_path / f"{name}.mid").read_bytes()) == keys_of(piece), name
        assert keys_struck(render(piece, "mid")) == keys_of(piece), name
        saved = (tmp_path / f"{name}.musicxml").read_bytes()
        assert verses_in(saved) == verses_in(to_musicxml(piece)), name


def test_words_have_hyphens_extenders_and_slurs():
    piece = sung(
        melody_of("C4 D4 E4:3 F4 G4 r A4 B4"), "A- _ men _ _ and _", "Oh _ _ lo- ve- ly one"
    )
    assert verses_in(to_musicxml(piece)) == ["A- men __ and __", "Oh __ lo- ve- ly one"]
    slurs = [
        (slur.xpath("string(../../pitch/step)"), slur.get("type"))
        for slur in tree(piece).iter("slur")
    ]
    assert slurs == [("C", "start"), ("D", "stop")]
    assert verses_in(to_musicxml(awkward_song())) == [AWKWARD_WORDS]


def test_flow_figures_go_under_the_verses():
    first, second, flows = verses_in(to_musicxml(round_of_verses()))
    assert (first.split()[-1], second.split()[-1], flows.split()[0]) == ("loud.", "sleep.", "Φ")


def test_a_song_has_its_marks_tempos_and_a_piano_on_two_staves():
    root = tree(song())
    assert root.xpath("//rehearsal/text()") == ["verse", "chorus"]
    assert root.xpath("//direction//words/text() | //per-minute/text()") == [
        "Andante, swing ",
        "88",
        "132",
    ]
    assert root.xpath("//sound/swing/first/text()") == ["2"]
    assert root.xpath("part[1]//beats/text()") == root.xpath("part[2]//beats/text()") == ["4", "3"]
    assert root.xpath("part[2]//staves/text() | part[2]//clef/sign/text()") == ["2", "G", "F"]
    assert root.xpath("//kind/@text")[:4] == ["", "6/9", "7sus4", "7alt"]
    opening_words = root.xpath("//measure[print]/note[1]/lyric[1]/text/text()")
    assert opening_words == ["and", "Oh"]


def test_a_piano_is_one_part_even_with_both_hands_in_the_bass_clef():
    low = replace(named_instrument("piano"), clef="bass")
    hands = (voice_of("Right hand", "E3:4", 1, low), voice_of("Left hand", "C2:4", 2, low))
    assert tree(melody_of("C4:4", parts=hands)).xpath("part[2]//clef/sign/text()") == ["F", "F"]


def test_a_choir_shares_two_staves_with_stems_apart():
    root = tree(hymn())
    assert len(root.findall("part")) == 2
    assert {(n.findtext("voice"), n.findtext("stem")) for n in root.iter("note")} == {
        ("1", "up"),
        ("2", "down"),
    }
    # The alto's C follows the soprano's C sharp on the same staff.
    assert root.xpath("part[1]//note[pitch/step='C']/accidental/text()") == ["sharp", "natural"]


def test_repeats_and_endings_are_signs():
    root = tree(jig())
    assert [(r.get("direction"), r.get("times")) for r in root.iter("repeat")] == [
        ("forward", None),
        ("backward", None),
        ("forward", None),
        ("backward", "3"),
    ]
    assert root.xpath("//ending/@type") == ["start", "stop", "start", "discontinue"]
    assert root.xpath("//measure[attributes/key]/@implicit") == ["yes", "yes"]


@pytest.mark.parametrize(
    ("phrases", "lines"), [((0, 20, 40), [6, 11]), ((0, 12, 24, 36, 48), [4, 7, 10, 13])]
)
def test_lines_break_at_the_phrases(phrases, lines):
    bar = "C4 D4 E4 F4 " if len(phrases) == 3 else "C4:1/2 D4:1/2 " * 4
    piece = melody_of(bar * 15, phrase_starts=tuple(map(Fraction, phrases)))
    assert [own.bar.number for own in lay_out(piece).measures if own.starts_line] == lines


def test_a_transposed_key_takes_the_simpler_spelling_and_the_name_a_real_flat():
    saxophone = tree(melody_of("E4", key="E major", instrument=named_instrument("alto sax")))
    assert saxophone.xpath("//fifths/text() | //pitch/*/text()") == ["-5", "D", "-1", "5"]
    assert tree(melody_of("C#4", key="C# major")).findtext(".//fifths") == "7"
    clarinet = tree(melody_of("C4", instrument=named_instrument("clarinet")))
    assert clarinet.findtext(".//part-name") == "Clarinet in B♭"


def test_expressive_cents_are_words_over_plain_notes_and_bends_in_every_part():
    piece = melody_of("F#4+12c:4", expressive=True, parts=(voice_of("Left", "D3+A3:4", 1),))
    low, high = piece.parts[0].notes
    bent = replace(piece.parts[0], notes=(low, replace(high, pitch=replace(high.pitch, cents=-25))))
    piece = replace(piece, parts=(bent,))
    assert tree(piece).xpath("//alter/text() | //words/text()") == ["+12", "1"]
    messages = [message for _, message in midi_events(render(piece, "mid"))]
    bends = {m.channel: m.pitch / 40.96 for m in messages if m.type == "pitchwheel"}
    heard = {m.note: round(bends.get(m.channel, 0)) for m in messages if m.type == "note_on"}
    assert heard == {66: 12, 50: 0, 57: -25}


def test_midi_has_the_first_verse_the_sections_and_the_tempos():
    events = list(midi_events(render(song(), "mid")))
    assert "".join(m.text for _, m in events if m.type == "lyrics").startswith(
        "The river runs down to"
    )
    assert [(at, m.text) for at, m in events if m.type == "marker"] == [
        (0, "verse"),
        (24, "chorus"),
    ]
    assert [(at, round(6e7 / m.tempo)) for at, m in events if m.type == "set_tempo"] == [
        (0, 88),
        (25, 132),
    ]


def test_swing_delays_only_the_second_of_two_plain_eighths():
    text = "C4:1/2 D4:1/2 E4:1/2 F4:1/4 G4:1/4 A4:3/2 B4:1/2"
    swung = melody_of(text, header=Header(swing=True))
    starts = [str(offset) for offset, _, _ in midi_notes(render(swung, "mid"))]
    assert starts == ["0", "2/3", "1", "3/2", "7/4", "2", "11/3"]
    compound = melody_of("C4:1/2 " * 6, Metre(6, 8), header=Header(swing=True))
    assert Clock(compound).swung(Fraction(1, 2)) == Fraction(1, 2)


def test_wav_follows_the_tempos_and_sounds_the_parts_under_the_melody():
    piece = melody_of("A5:4 r:4", header=Header(tempo=240), parts=(voice_of("", "A2+C#3:4", 1),))
    piece = replace(
        piece, bars=(piece.bars[0], replace(piece.bars[1], tempos=(TempoMark(per_minute=480),)))
    )
    with wave.open(BytesIO(render(piece, "wav"))) as sound:
        samples = np.frombuffer(sound.readframes(sound.getnframes()), np.int16)
    assert len(samples) == 1.5 * 44100
    # Without a window, the notes' edges would spread over every frequency.
    levels = abs(np.fft.rfft(samples[:44100] * np.hanning(44100)))
    assert levels[880] > 1.5 * levels[110] > 100 * levels[95]
    assert abs(np.diff(samples.astype(int))).max() < 2**15  # Nothing overflowed.


def test_json_holds_the_music_as_played():
    result = json.loads(render(song(), "json"))
    assert [note.get("lyric") for note in result["notes"][:6]] == [
        "The",
        "ri",
        "ver",
        "runs",
        "down",
        None,
    ]
    assert result["chords"][3] == {"offset": 9.0, "duration": 4.0, "name": "C7alt", "root": 0}
    assert result["sections"][1] == {"name": "chorus", "offset": 24.0, "duration": 13.0}
    assert result["parts"][1]["notes"][0] == {
        "offset": 1.0,
        "duration": 4.0,
        "midi": 41,
        "name": "F2",
    }
    assert len(json.loads(render(jig(), "json"))["notes"]) == len(jig().notes)
    assert set(json.loads(render(melody_of("C4"), "json"))) == {
        "format",
        "take",
        "time",
        "key",
        "notes",
    }


def test_a_scores_own_parts_are_in_its_json_but_not_in_its_midi():
    bass = voice_of("Bass", "C3:4", 1)
    given = replace(bass, notes=(replace(bass.notes[0], given=True),))
    piece = melody_of("C5:4", parts=(given,))
    assert keys_struck(render(piece, "mid")) == [(0, 72)]
    assert [part["name"] for part in json.loads(render(piece, "json"))["parts"]] == ["Bass"]


def test_a_sheet_numbers_its_pieces_and_plays_them_a_bar_apart():
    sheet = exercises(4, count=3)
    root = tree(sheet)
    assert root.xpath("//rehearsal/text()") == ["1.", "2.", "3."]
    assert root.xpath("//measure[print]/@number | //per-minute/text()") == ["72", "1", "1"]
    played = [(at + 20 * n, key) for n, piece in enumerate(sheet) for at, key in keys_of(piece)]
    assert keys_struck(render(sheet, "mid")) == played
    assert [each["take"] for each in json.loads(render(sheet, "json"))] == [1, 2, 3]


@pytest.mark.parametrize(
    ("sheet", "fault"), [([], "one or more"), ([jig(), hymn()], "same instruments")]
)
def test_a_sheet_that_cannot_be_is_refused(sheet, fault):
    with pytest.raises(InputError, match=fault):
        render(sheet, "musicxml")


@pytest.mark.parametrize(
    ("tempo", "words", "speeds"),
    [("Allegro", "Allegro", ["84", "132", "84"]), ('"dolce"', "dolce", ["84"])],
)
def test_a_later_section_prints_its_tempo_words(tempo, words, speeds):
    piece = flowscore.compose(f"tempo Andante\nbars 6\nform A B A\nsection B\ntempo {tempo}")
    root = etree.fromstring(to_musicxml(piece))
    assert [text.strip() for text in root.xpath("//words/text()")] == ["Andante", words, "Andante"]
    assert root.xpath("//sound/@tempo") == speeds
    for text in (to_abc(piece), to_lilypond(piece)):
        assert text.count("Andante") == 2
        assert words in text
