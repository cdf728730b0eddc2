"""A stored spec means the same in every later release. Add to what is here; change none of it."""

from fractions import Fraction
from pathlib import Path

import pytest

from flowscore.errors import InputError
from flowscore.flow.tuning import Tuning
from flowscore.language.draft.build import draft_of
from flowscore.language.parse.parser import parse_spec, read_spec
from flowscore.language.templates import rhythm_names, rhythm_text, starter_names, starter_text
from flowscore.music.draft import Rules
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from flowscore.music.pitch import Pitch, PitchClass
from tests.support.spec_text import drafted, timeline

FROZEN = Path(__file__).with_name("frozen")
RHYTHMS = {
    name: f"time {time}; rhythm {pattern}"
    for name, time, pattern in (
        line.split(maxsplit=2) for line in (FROZEN / "rhythms.txt").read_text("utf-8").splitlines()
    )
}


def frozen(name):
    return draft_of(read_spec(FROZEN / f"{name}.flow"))


def test_rules():
    draft = frozen("rules")
    assert draft.header == Header('Say "when" \\ Утро', "Trad.", 96)
    assert draft.rules == Rules(
        range=(Pitch("B", -1, 3), Pitch("F", 0, 5)),
        leap=7,
        run=4,
        recover=True,
        no_repeat=2,
        no_repeat_allows_octaves=True,
        only=(PitchClass("B", -1), *map(PitchClass, "CDFG")),
        avoid=(PitchClass("F", 1),),
        diatonic=True,
        end_on_tonic=True,
    )
    assert [(bar.metre, bar.key.name) for bar in draft.bars] == [(Metre(3, 4), "Bb major")] * 4
    chords = {harmony.offset: harmony.chord and harmony.chord.name for harmony in draft.harmony}
    assert chords == {0: "Bb", 3: "Eb", 4: "F7sus4", 6: "Gm7b5/Db", 9: None}
    assert (draft.instrument.written.semitones, draft.instrument.clef) == (9, "treble")
    assert [tone.midi for tone in draft.seed] == [58, 62]
    assert [(section.name, section.primes) for section in draft.sections] == [("A", 0), ("A", 1)]
    assert (draft.contour, draft.density, draft.style) == ("arch", "sparse", "song")
    assert (draft.flow, draft.temperature, draft.take, draft.annotate) == (0.75, 0, 7, True)


def test_notes():
    draft = frozen("notes")
    assert timeline(draft) == (
        "?@0+1/2 ?@1/2+1/2 E4@1+1 ?@2+1 G4@3+3/2 A4@5+1/3 ?@16/3+1/3 "
        "C5@6+1/5 B4@31/5+1/5 A4@32/5+1/5 G4@33/5+1/5 F4@34/5+1/5 "
        "?@7+2 ?@9+1 C4@11+1 ?@12+1 ?@13+3/2 ?@29/2+1/2 ?@15+1"
    )
    assert draft.rules.end == Pitch("C", 0, 4)


def test_sound():
    draft = frozen("sound")
    assert timeline(draft) == "?@0+3/2 ?@3/2+1 ?@5/2+3/2 ?@4+1 ?@7+3/2 ?@17/2+1 ?@19/2+3/2"
    assert (draft.bars[0].metre.beats[0], draft.style) == (Fraction(3, 2), "paper")
    assert [tone.midi for tone in (*draft.seed, *draft.contour)] == [60, 63.79, 60, 67]
    assert (draft.model.tuning, draft.model.decay) == (Tuning.equal(19), 0.2)
    assert (draft.model.partials, draft.model.weights) == ((1, 2.1, 3.24), (0.5, 0.8, 0.6))
    assert draft.rules.end == PitchClass("G")


def test_names():
    draft = frozen("names")
    assert timeline(draft).startswith("?@0+3/4 ?@3/4+1/4 ?@1+3/4 ?@7/4+1/4 ?@2+2 ?@4+3/4")
    assert "?@8+2 ?@10+2" in timeline(draft)
    assert [section.name for section in draft.sections] == list("FACE")
    assert [harmony.chord.name for harmony in draft.harmony] == ["Cm", "B7"] * 6


@pytest.mark.parametrize("name", sorted({*RHYTHMS, *rhythm_names()}))
def test_a_rhythm_template_never_changes(name):
    released = drafted(RHYTHMS[name])
    for draft in (drafted(f"rhythm {name}"), draft_of(parse_spec(rhythm_text(name)))):
        assert (draft.bars, draft.slots) == (released.bars, released.slots)


@pytest.mark.parametrize("name", starter_names())
def test_a_starter_has_a_title_and_opens_with_its_description(name):
    assert draft_of(parse_spec(starter_text(name))).header.title
    assert len(starter_text(name).partition("\n")[0]) in range(20, 68)


def test_an_unknown_starter_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "lullaby"'):
        starter_text("lulaby")
