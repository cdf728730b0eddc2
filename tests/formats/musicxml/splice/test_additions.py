"""Chord symbols, parts and words added to a user's MusicXML."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from lxml import etree

from flowscore.formats.musicxml.melody.changes import harmony_changes
from flowscore.formats.musicxml.melody.line import find_line
from flowscore.formats.musicxml.melody.timeline import read_bars
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.musicxml.splice.additions import splice_harmony
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.music.chord import Chord, Harmony
from flowscore.tasks import complete as completion
from tests.support.melodies import sung, voice_of
from tests.support.pieces import jig
from tests.support.schema import assert_valid
from tests.support.scores import lyric, note, scripted, solo, timewise
from tests.support.sounding import musicxml_chords, verses_in

CLARINET = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"


def added(xml, chords=(), parts=()):
    score = parse_score(xml, "song.musicxml")
    line = find_line(score)
    symbols = [Harmony.symbol(Fraction(offset), Chord.parse(name)) for offset, name in chords]
    changes = harmony_changes(line, read_bars(score, line), symbols, parts)
    return splice_harmony(score, line, replace(changes, color=False))


def test_symbols_go_in_at_written_pitch_and_nothing_else_changes():
    xml = solo("D4:4", "E4 r F#4:2", more=CLARINET)
    result = added(xml, [(0, "C"), (2, "F"), (5, "G7")])
    assert musicxml_chords(result) == [
        (0, "D", 0, "major"),
        (2, "G", 0, "major"),
        (5, "A", 0, "dominant"),
    ]
    assert re.sub(rb"<harmony>.*?</harmony>", b"", result) == xml


@pytest.mark.parametrize("arranged", [bytes, timewise])
def test_parts_are_added_under_the_others(arranged):
    parts = (voice_of("Alto", "A3:4 B3:4", 0), voice_of("Bass", "F2:2 C3:6", 1))
    score = parse_score(added(arranged(solo("C4:4", "D4:4")), parts=parts), "song.musicxml")
    assert [part.name for part in score.parts] == ["Flute", "Alto", "Bass"]
    events = [event for measure in score.parts[2].measures for event in measure.events]
    assert [(event.top.name, event.duration) for event in events] == [
        ("F2", 2),
        ("C3", 2),
        ("C3", 4),
    ]


def test_a_new_part_has_the_scores_repeats_and_bar_numbers():
    xml = to_musicxml(jig())
    result = added(xml, [("1/2", "G")], (voice_of("Bass", "r:1/2 G2:3", 1),))
    assert_valid(result)
    melody, bass = etree.fromstring(result).iter("part")
    for path in (
        "measure/@number",
        "measure/@implicit",
        ".//repeat/@*",
        ".//ending/@*",
        ".//fifths/text()",
    ):
        assert bass.xpath(path) == melody.xpath(path) != []


def test_words_over_rests_reach_the_composer_and_come_back_under_the_new_notes(monkeypatch):
    drafts = []
    fill = scripted("G4", drafts)
    monkeypatch.setattr(completion, "fill", lambda draft: sung(fill(draft), "Oh lit- tle _ star"))
    waiting = "".join(note("r", extra=lyric(word)) for word in ("lit-", "tle", "star")) + note("r")
    xml = solo(note("C4:4", extra=lyric("Oh")), waiting)
    result = completion.complete_musicxml(xml, "song.musicxml").musicxml
    assert [each.first.text for gap in drafts[0].gaps for each in gap.lyrics] == [
        "lit",
        "tle",
        "star",
    ]
    assert verses_in(result.replace(b"<lyric>", b'<lyric number="1">')) == ["Oh lit- tle __ star"]
    assert etree.fromstring(result).xpath("//slur/@type") == ["start", "stop"]
