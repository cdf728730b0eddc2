from fractions import Fraction

import pytest

from flowscore.errors import InputError
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.reading import read_draft
from flowscore.music.metre import Metre
from flowscore.music.piece import Tuplet
from flowscore.music.pitch import Interval
from tests.support.outside import data_path
from tests.support.scores import (
    backup,
    lyric,
    note,
    notes,
    part,
    score,
    solo,
    symbol,
    time,
    timewise,
)

CLARINET = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"


def read(xml, part=None):
    return draft_of_musicxml(xml, "song.musicxml", part)


def tune(xml, part=None):
    return " ".join(f"{slot.pitch.name}:{slot.duration}" for slot in read(xml, part).slots)


def chords(xml):
    found = read(xml).harmony
    return [(h.offset, " ".join(member.name for member in h.members), h.printed) for h in found]


def test_ties_merge_and_chords_give_their_top_note():
    assert tune(solo("C4+G4+E4 r D4~:2", "~D4 E4~ F4:2")) == "G4:1 D4:3 E4:1 F4:2"


def test_grace_and_cue_notes_and_slashes_are_passed_over():
    grace = "<note><grace/><pitch><step>B</step><octave>4</octave></pitch></note>"
    cue = note("A5").replace("<note>", "<note><cue/>")
    draft = read(solo(grace + note("C5") + cue + notes("/| E5")))
    assert [(slot.offset, slot.pitch.name) for slot in draft.slots] == [(0, "C5"), (3, "E5")]


def test_a_transposing_part_is_read_as_it_sounds():
    xml = solo(symbol("D") + notes("D5 F#5:3"), name="Clarinet in B♭", sharps=2, more=CLARINET)
    draft = read(xml)
    assert tune(xml) == "C5:1 E5:3"
    assert draft.bars[0].signature == 0
    assert draft.harmony[0].chord.root.name == "C"
    assert (draft.instrument.written, draft.instrument.lowest) == (Interval(1, 2), 50)


@pytest.mark.parametrize(("written", "sounding"), [(-1, -3), (-3, -3), (0, -3), (4, 2)])
def test_a_missing_or_untransposed_signature_yields_to_the_other_parts(written, sounding):
    xml = score(part("F5:4", sharps=written, more=CLARINET), part("Eb3:4", sharps=-3))
    assert read(xml).bars[0].signature == sounding


def test_a_name_that_the_notes_belie_gives_no_range():
    assert read(solo("C6:4", name="Tuba")).instrument.highest == 108
    assert read(solo("C2:4", name="Tuba")).instrument.highest < 72


@pytest.mark.parametrize(
    ("mode", "key"),
    [("major", None), ("", None), ("none", None), ("minor", "E minor"), ("Dorian", "A dorian")],
)
def test_a_mode_counts_unless_it_is_the_default(mode, key):
    bar = read(solo("G4:4", sharps=1, mode=mode)).bars[0]
    assert (bar.signature, bar.key and bar.key.name) == (1, key)


def test_pickups_short_bars_and_changes_of_metre():
    change = f"<attributes>{time('3+2/8')}</attributes>{notes('C4:2 D4:1/2', divisions=2)}"
    bars = read(solo("G4", "C4:4", "C4:3", "G4", change, divisions=2, first=0)).bars
    assert [(bar.number, bar.offset, bar.lead) for bar in bars] == [
        (0, 0, 3),
        (1, 1, 0),
        (2, 5, 0),
        (3, 8, 3),
        (4, 9, 0),
    ]
    assert bars[-1].metre == Metre(5, 8, (3, 2))


def test_a_whole_bar_rest_in_a_pickup_is_as_long_as_the_other_parts_play():
    xml = score(part("r:4", "C5:4"), part("G3", "C3:4", name="Cello"))
    assert [bar.length for bar in read(xml).bars] == [1, 4]


def test_a_score_without_a_metre_keeps_its_own_bar_lengths():
    bars = read(solo("C4 D4 E4 F4 G4", "C4:2", metre=None)).bars
    assert [(bar.length, bar.lead) for bar in bars] == [(5, 0), (2, 0)]


def test_rounded_triplets_are_read_exactly():
    ratio = "<actual-notes>3</actual-notes><normal-notes>2</normal-notes>"
    triplet = (
        "<note><pitch><step>C</step><octave>4</octave></pitch><duration>85</duration>"
        f"<type>eighth</type><time-modification>{ratio}</time-modification></note>"
    )
    draft = read(solo(triplet * 3 + note("D4:3", 256), divisions=256))
    assert [slot.offset for slot in draft.slots] == [0, Fraction(1, 3), Fraction(2, 3), 1]
    assert (draft.tuplets, draft.bars[0].length) == ((Tuplet(0, 1, 3, 2),), 4)


def test_title_composer_and_tempo_in_beats():
    header = (
        "<work><work-title>Caf&#233; &amp; co</work-title></work>"
        '<identification><creator type="composer">Anon.</creator></identification>'
    )
    found = read(score(part('<sound tempo="90"/>' + note("C4:3"), metre="6/8"), header=header))
    assert (found.header.title, found.header.composer, found.header.tempo) == (
        "Café & co",
        "Anon.",
        60,
    )


def test_symbols_come_from_any_part_wherever_they_are_placed():
    flat_nine = (
        "<degree><degree-value>9</degree-value><degree-alter>-1</degree-alter>"
        "<degree-type>add</degree-type></degree>"
    )
    first = symbol("C") + symbol("G", "dominant", flat_nine + "<offset>2</offset>") + note("r:4")
    second = note("r:4") + backup(1) + symbol("C", "none")
    assert chords(score(part("C5:4", "C5:4"), part(first, second, name="Guitar"))) == [
        (0, "C E G", True),
        (2, "G B D F Ab", True),
        (7, "", True),
    ]


def test_other_parts_imply_the_harmony_root_first():
    piano = part("C3 G3 E3 G3", "A3+C4+F4:2 G3+B3+D4+F4:2", "r:4", name="Piano")
    assert chords(score(part("D5:4", "D5:4", "D5:4"), piano)) == [
        (0, "C E G", False),
        (4, "F A C", False),
        (6, "G B D F", False),
        (8, "", False),
    ]


def test_a_symbol_lasts_until_the_other_parts_contradict_it():
    piano = part("C3+E3+G3:4", "E3+G3:4", "D3+F#3+A3:4", name="Piano")
    found = chords(score(part(symbol("C") + note("C5:4"), "C5:4", "D5:4"), piano))
    assert found == [(0, "C E G", True), (8, "D F# A", False)]


def test_the_melody_is_the_singer_and_the_top_voice():
    sung = note("E4:4", extra=lyric("la")) + backup(4) + note("C4:4", voice=2)
    assert tune(score(part("C6:4", name="Oboe"), part(sung, name="II"))) == "E4:4"
    assert tune(solo(note("C4:4") + backup(4) + note("A4:4", voice=2))) == "A4:4"


@pytest.mark.parametrize("wanted", [2, "2", "flute ii", "FLÛTE II", "P2"])
def test_a_part_is_named_as_it_might_be_typed(wanted):
    xml = score(part("C5:4", name="Flûte I"), part("E4:4", name="Flûte II"))
    assert tune(xml, wanted) == "E4:4"


@pytest.mark.parametrize(
    ("wanted", "message"),
    [("3", "no part"), (0, "no part"), ("-1", "no part"), ("fl", "more than one")],
)
def test_a_wrong_part_lists_the_right_ones(wanted, message):
    with pytest.raises(InputError, match=message) as caught:
        read(score(part("C5:4", name="Flute I"), part("E4:4", name="Flute II")), wanted)
    assert "1 Flute I, 2 Flute II" in caught.value.cure


def test_a_timewise_score_reads_as_the_partwise_one():
    xml = score(part("G4", "C5:2 E5:2", first=0), part("r", "C3+E3:4", name="Piano", first=0))
    assert read(timewise(xml)) == read(xml)


def test_a_score_of_rests_has_no_melody():
    with pytest.raises(InputError, match="Flute has no notes"):
        read(solo("r:4"))


def test_a_real_song():
    draft = read_draft(data_path("exports", "ms4_brahms_sonntag.mxl"))
    assert (draft.instrument.name, draft.bars[0].metre.name) == ("Singstimme Voice", "3/4")
    assert draft.bars[0].lead == Fraction(3, 2)
    assert draft.harmony
    assert not any(harmony.printed for harmony in draft.harmony)
