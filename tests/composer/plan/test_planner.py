"""Sections, phrases and cadences."""

from fractions import Fraction
from itertools import pairwise

import pytest

import flowscore
from flowscore.music.plan import Return
from flowscore.style.form.examples import phrases_of
from flowscore.style.pitch.facts import HALF_WAY
from tests.support.rhythms import drafted, sketched


def takes(spec, count=6):
    return [flowscore.compose(spec.replace(";", "\n"), take=take) for take in range(1, count + 1)]


def notes_of(piece, section):
    inside = (n for n in piece.notes if 0 <= n.offset - section.offset < section.duration)
    return [(note.offset - section.offset, note.duration, note.pitch.midi) for note in inside]


def closes(piece):
    """Whether each section's last phrase ends on the tonic."""
    ends = [*piece.phrase_starts[1:], piece.bars[-1].end]
    lasts = [max(end for end in ends if end <= s.offset + s.duration) for s in piece.sections]
    notes = [[note for note in piece.notes if note.offset < end][-1] for end in lasts]
    return [note.pitch.pitch_class == piece.key.tonic for note in notes]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("A A B B", [True] * 4),
        ("A A' B A'", [False, True, False, True]),
        ("A A B A", [True, True, False, True]),
        ("A A' B B'", [False, True, False, True]),
    ],
)
@pytest.mark.parametrize("more", ["", "time 6/8;pickup 8;key E minor"])
def test_sections_cadence_as_musicians_expect(form, expected, more):
    for piece in takes(f"bars 16;form {form};{more}", 4):
        assert closes(piece) == expected


def test_a_repeated_strain_owns_its_upbeat_and_the_last_bar_balances_the_pickup():
    for piece in takes("style jig;pickup 8;form A A B B;repeats", 3):
        first, second, third, fourth = (notes_of(piece, section) for section in piece.sections)
        assert first == second != third == fourth
        assert [section.offset for section in piece.sections] == [0, 24, 48, 72]
        assert piece.bars[-1].length == Fraction(5, 2)


def test_a_section_has_its_own_key_metre_density_and_seed():
    text = "key C major;section slow;density sparse;section quick;key G major;time 6/8;density busy"
    for piece in takes(f"{text};seed D5 B4 G4", 3):
        slow, quick = (notes_of(piece, section) for section in piece.sections)
        assert len(quick) > 1.5 * len(slow)
        assert [midi for *_, midi in quick[:3]] == [74, 71, 67]
        assert quick[-1][2] % 12 == 7


def test_the_style_looks_for_cadences_where_the_plan_has_them():
    for take in range(5):
        sketch = sketched(drafted("bars 12;form A A B A"), take)
        lasts = [notes[-1] for notes in sketch.section_notes()]
        assert (sketch.facts.ending[lasts] >= HALF_WAY).all()


def test_phrases_cover_the_piece_and_a_planned_return_can_be_heard():
    kinds = set()
    for take in range(1, 16):
        plan = sketched(drafted("bars 16"), take).plan
        piece = flowscore.compose("bars 16", take=take)
        assert [0, *(p.end for p in plan.phrases)] == [*piece.phrase_starts, 64]
        sounding = {note.offset: note.pitch.midi for note in piece.notes}
        for phrase in plan.phrases:
            kinds.add(phrase.kind)
            inside = [at for at in sounding if phrase.downbeat <= at < phrase.end]
            if phrase.kind == Return.EXACT:
                assert sum(
                    sounding.get(at - phrase.lag) == sounding[at] for at in inside
                ) > 0.7 * len(inside)
    assert kinds >= {Return.NOTHING, Return.OPENING, Return.EXACT}


def test_a_written_tune_is_heard_in_its_phrases():
    ask, answer = (
        "C4:4 D4 E4 F4 | G4:2 G4 | A4:4 A4 A4 A4 | G4:1",
        "C4:4 D4 E4 F4 | G4:2 G4 | F4:4 E4 D4 D4 | C4:1",
    )
    other = "E5:8 D5 C5 B4 C5:4 G4 | A4:4. B4:8 C5:4 A4 | G4:8 F4 E4 F4 G4:4 E4 | D4:2. r4"
    tune = sketched(drafted(f"key C major;melody {ask} | {answer} | {other} | {answer}")).draft
    heard = [(p.start, p.kind.name, p.lag, p.cadence.name) for p in phrases_of(tune)]
    assert heard == [
        (0, "NOTHING", 0, "HALF"),
        (16, "OPENING", 16, "FULL"),
        (32, "NOTHING", 0, "HALF"),
        (48, "EXACT", 32, "FULL"),
    ]


@pytest.mark.parametrize("metre", ["5/4", "7/8", "3+2+2/8", "11/8"])
def test_a_metre_that_no_tune_had_gets_notes_on_its_groups(metre):
    starts = hits = 0
    for piece in takes(f"bars 8;time {metre}", 4):
        onsets = {note.offset for note in piece.notes}
        groups = [
            bar.offset + at
            for bar in piece.bars
            for at in bar.metre.beat_starts
            if bar.metre.level(at) <= 1 or bar.metre.denominator == 8
        ]
        starts, hits = starts + len(groups), hits + len(onsets.intersection(groups))
        assert all(a.end <= b.offset for a, b in pairwise(piece.notes))
    assert hits > 0.8 * starts
