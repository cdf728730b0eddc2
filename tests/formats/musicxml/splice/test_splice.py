"""What is opened and how it is written, with a composer that plays what it is told."""

import re
from fractions import Fraction

import pytest

from flowscore.errors import InputError
from flowscore.language.parse.parser import parse_spec
from flowscore.music.draft import Gap
from flowscore.tasks import complete as completion
from flowscore.tasks.complete import complete_musicxml
from tests.support import score_checker as checker
from tests.support.schema import schema_faults
from tests.support.score_checker import check_completion, spelled
from tests.support.scores import (
    FINAL,
    backup,
    lyric,
    note,
    notes,
    part,
    score,
    scripted,
    solo,
    symbol,
    time,
    timewise,
)

TUNE = "C4 D4 E4 F4"
PIANO = {"name": "Piano", "more": "<staves>2</staves>"}


@pytest.fixture
def drafts():
    return []


@pytest.fixture
def complete(monkeypatch, drafts):
    def run(xml, playing="G4 A4", **options):
        monkeypatch.setattr(completion, "fill", scripted(playing, drafts))
        return completion.complete_musicxml(xml, "song.musicxml", **options)

    return run


def found(xml, bar, path):
    """The text or type of what lies at a path, for each note of a bar."""
    heads = checker.notes_of(checker.timeline(xml)[bar - 1])
    return [" ".join(e.text or e.get("type", "") for e in n.element.findall(path)) for n in heads]


def hands(right, left):
    return notes(right, staff=1) + backup(4) + notes(left, voice=5, staff=2)


def style(sign):
    return f"<attributes><measure-style>{sign}</measure-style></attributes>"


def test_empty_bars_after_the_first_note_are_filled(complete):
    before = solo("r:4", "r:4", TUNE, "r:2 r:2", "C4 r:3", "<print/>", "r:4")
    result = complete(before)
    assert result.filled == (4, 6, 7)
    assert result.report.startswith("Filled bars 4, 6-7 of Flute with 12 new notes")
    assert {spelled(result.musicxml, bar) for bar in result.filled} == {"G4:1 A4:1 G4:1 A4:1"}
    check_completion(before, result.musicxml, 0, {3, 5, 6})


def test_slashes_are_open_even_before_the_first_note(complete):
    assert complete(solo("r:4", "/ / / /", TUNE)).filled == (2,)


def test_a_hidden_rest_over_another_voice_is_no_empty_bar(complete):
    rest, second = note("r:4"), backup(4) + notes(TUNE, voice=2)
    hidden = rest.replace("<note>", '<note print-object="no">')
    before = solo(TUNE, TUNE, hidden + second, rest + second, hidden)
    result = complete(before)
    assert result.filled == (4, 5)
    assert sum(note.bar == 3 for note in result.melody.notes) == 4
    check_completion(before, result.musicxml, 0, {3, 4})


def test_a_bar_that_the_melody_spends_on_the_lower_staff_is_not_empty(complete):
    crossed = notes(TUNE, staff=2) + backup(4) + note("C3:4", voice=5, staff=2)
    before = solo(hands(TUNE, "C3:4"), crossed, hands("r:4", "C3:4"), **PIANO)
    assert complete(before).filled == (3,)


def test_a_lower_staff_that_numbers_its_voice_alike_is_not_the_melody(complete):
    left = note("C3:4", staff=2)
    before = solo(notes(TUNE, staff=1) + backup(4) + left, left, **PIANO)
    assert complete(before).filled == (2,)


@pytest.mark.parametrize(
    ("top", "filled"), [("C3:4", (2,)), ("C4+E4+G4:4", (2,)), ("D4:4", ()), ("C5:4", ())]
)
def test_a_soloist_is_found_below_an_accompaniment_but_not_below_a_tune(complete, top, filled):
    assert complete(score(part(top, top, name="Guitar"), part(TUNE, "r:4"))).filled == filled


def test_the_report_names_what_could_have_no_effect(complete):
    before, spec = solo(TUNE, "r:4"), parse_spec("time 3/4\nbars 16\nleap 5")
    _, rhythm, statements = complete(before, spec=spec, keep_rhythm=True).report.splitlines()
    assert "needs --bars" in rhythm
    assert statements.endswith("not used: `time`, `bars`.")
    assert "needs --bars" not in complete(before, bars="1", keep_rhythm=True).report


def test_the_report_names_what_a_section_states_in_vain(complete):
    spec = parse_spec('section a\nbars 1\nsection b\ntime 3/4\nlyrics "Go now"\nchords auto')
    _, statements, words, chords = complete(solo(TUNE, "r:4"), spec=spec).report.splitlines()
    assert statements.endswith("not used: `time`.")
    assert words.endswith("compose: `lyrics`.")
    assert chords.startswith("`chords auto` was not used")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<part-name>", b" <part-name>"),
        (b"<offset>2", b"<offset>1"),
        (b"<duration>4</duration><voice>1", b"<duration>3</duration><voice>1"),
        (b"<step>B", b"<step>A"),
        (b"<notehead ", b"<notehead size='1' "),
    ],
)
def test_the_checker_notices_harm(complete, old, new):
    gap = symbol("G", extra="<offset>2</offset>") + note("r:4") + backup(4) + note("B3:4", voice=2)
    before = solo(TUNE, gap)
    after = complete(before, "G4:4").musicxml
    check_completion(before, after, 0, {1})
    with pytest.raises(AssertionError):
        check_completion(before, after.replace(old, new), 0, {1})


def test_a_self_closed_bar_is_opened(complete):
    before = solo(TUNE, "<x/>").replace(b"><x/></measure>", b"/>")
    assert spelled(complete(before, "G4:4").musicxml, 2) == "G4:4"


def test_with_nothing_to_fill_the_report_says_why_and_what_else_to_try(complete):
    before = score(part(TUNE, TUNE), part(TUNE, "r:4", name="Cello"))
    result = complete(before)
    assert (result.filled, result.musicxml) == ((), before)
    assert "Nothing to fill: Flute" in result.report
    assert "Cello, use --part 2" in result.report
    assert complete(before, part="cello").filled == (2,)


def test_with_no_notes_chords_are_enough_but_silence_is_not(complete):
    assert complete(solo(symbol("C") + note("r:4"), "r:4")).filled == (1, 2)
    assert complete(solo("r:4", "r:4"), bars="2").filled == (2,)
    with pytest.raises(InputError, match="no notes"):
        complete(solo("r:4", "r:4"))


def test_an_empty_staff_over_an_accompaniment_takes_the_melody(complete):
    piano = part(hands("C4+E4:4", "C3:4"), **PIANO)
    assert spelled(complete(score(part("r:4", name="Voice"), piano), "G4:4").musicxml, 1) == "G4:4"
    assert spelled(complete(solo(hands("r:4", "C3:4"), **PIANO), "G4:4").musicxml, 1) == "G4:4 C3:4"


def test_stemmed_slashes_keep_rhythm_and_words_and_plain_ones_are_open(complete, drafts):
    sung = note("/|:3", extra=lyric("a &amp; b")) + note("/|", extra=lyric("c"))
    before = solo(TUNE, sung, "C4 / / r")
    after = complete(before, "G4 A4 B4:2").musicxml
    assert drafts[0].gaps == (Gap(9, 2),)
    assert (spelled(after, 2), spelled(after, 3)) == ("G4:3 A4:1", "C4:1 B4:2 r:1")
    assert found(after, 2, "lyric/text") == ["a & b", "c"]
    assert b"slash" not in after
    check_completion(before, after, 0, {1, 2})


def test_bars_rewrites_just_those(complete):
    after = complete(solo(TUNE, "C4:4", "r:4"), bars="2").musicxml
    assert (spelled(after, 2), spelled(after, 3)) == ("G4:1 A4:1 G4:1 A4:1", "r:4")


def test_words_keep_their_rhythm_unless_a_spec_asks_for_another(complete):
    before = solo(TUNE, note("C4:4", extra=lyric("la")))
    kept = complete(before, bars="2")
    assert (spelled(kept.musicxml, 2), found(kept.musicxml, 2, "lyric/text")) == ("G4:4", ["la"])
    assert "Kept your rhythm and words in bar 2" in kept.report
    lost = complete(before, bars="2", spec=parse_spec("rhythm 2 2"))
    assert spelled(lost.musicxml, 2) == "G4:2 A4:2"
    assert "words of bar 2 went" in lost.report


def test_keep_rhythm_changes_only_pitches(complete):
    before = solo(TUNE, note("C4+E4:2", extra=lyric("la")) + notes("r D4~"), "~D4:4")
    after = complete(before, bars="2-3", keep_rhythm=True).musicxml
    assert (spelled(after, 2), spelled(after, 3)) == ("G4:2 r:1 A4:1", "A4:4")
    assert found(after, 2, "lyric/text") == ["la", "", ""]
    check_completion(before, after, 0, {1, 2})


def test_ties_into_and_out_of_a_gap_hold_their_notes(complete):
    before = solo("C4:2 F#4~:2", "r:4", "~D5:4")
    result = complete(before, "F#4 A4")
    assert spelled(result.musicxml, 2) == "F#4:1 F#4:1 A4:1 D5:1"
    assert found(result.musicxml, 2, "tie") == ["stop", "", "", "start"]
    assert found(result.musicxml, 2, "accidental") == ["", "sharp", "", ""]
    assert [n.duration for n in result.melody.notes if n.given] == [2, 3, 5]


def test_a_note_tied_from_outside_keeps_its_pitch_under_keep_rhythm(complete):
    after = complete(solo("C4~:4", "~C4:2 E4:2"), bars="2", keep_rhythm=True).musicxml
    assert spelled(after, 2) == "C4:2 G4:2"


def test_accidentals_follow_the_signature_and_the_other_voice(complete):
    before = solo(TUNE, note("r:4") + backup(4) + note("C#4:4", voice=2), sharps=1)
    after = complete(before, "F#4 F4 F4 C4").musicxml
    assert found(after, 2, "accidental") == ["", "natural", "", "natural", ""]
    check_completion(before, after, 0, {1})


def test_a_transposing_part_is_written_at_its_own_pitch(complete):
    more = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    after = complete(solo(TUNE, "r:4", sharps=2, more=more), "E4:2 Bb4:2").musicxml
    assert (spelled(after, 2), found(after, 2, "accidental")) == ("F#4:2 C5:2", ["", "natural"])


def test_divisions_are_raised_for_the_filled_bars_and_restored(complete):
    gap = symbol("C") + symbol("G", extra="<offset>2</offset>") + hands("r:4", "C3:2 G2:2")
    before = solo(hands(TUNE, "C3:4"), gap, hands(TUNE, "C3:4"), **PIANO)
    after = complete(before, "G4:1/3 A4:1/3 B4:1/3 C5:1/2 D5:1/2").musicxml
    stated = [item.element.findtext("divisions") for bar in checker.timeline(after) for item in bar]
    assert list(filter(None, stated)) == ["1", "6", "1"]
    assert found(after, 2, "beam")[:5] == ["begin", "continue", "end", "begin", "end"]
    assert found(after, 2, "notations/tuplet")[:3] == ["start", "", "stop"]
    check_completion(before, after, 0, {1})


def test_a_symbol_under_a_new_long_note_keeps_its_beat(complete):
    before = solo(TUNE, symbol("C") + note("r:2") + symbol("G") + note("r:2") + FINAL)
    after = complete(before, "G4:3 A4").musicxml
    assert spelled(after, 2) == "G4:3 A4:1"
    check_completion(before, after, 0, {1})


def test_a_clef_change_within_the_bar_falls_on_a_note(complete):
    clef = "<attributes><clef><sign>F</sign><line>4</line></clef></attributes>"
    after = complete(solo(TUNE, note("r") + clef + note("r:3")), "G3:4").musicxml
    assert spelled(after, 2) == "G3:1 G3:3"


def test_a_whole_rest_stands_for_a_bar_of_any_metre(complete):
    whole = note("r:4", extra="<type>whole</type>")
    assert spelled(complete(solo("C4:3", whole, metre="3/4"), "G4").musicxml, 2) == "G4:1 G4:1 G4:1"


def test_no_metre_is_imposed(complete):
    after = complete(solo("C4 D4 E4", "r:3", metre=None), "G4:3").musicxml
    assert spelled(after, 2) == "G4:3"
    assert b"<time" not in after


@pytest.mark.parametrize(("bars", "counts"), [("2", []), ("3", []), ("4", [b"2"]), ("1", [b"3"])])
def test_a_multi_bar_rest_ends_at_its_first_filled_bar(complete, bars, counts):
    before = solo(TUNE, style("<multiple-rest>3</multiple-rest>") + note("r:4"), "r:4", "r:4")
    after = complete(before, bars=bars).musicxml
    assert [piece[:1] for piece in after.split(b"<multiple-rest>")[1:]] == counts
    assert schema_faults(after) == []


def test_a_repeat_bar_sign_is_not_an_empty_bar_and_gives_way_when_asked(complete):
    sign = style('<measure-repeat type="start">1</measure-repeat>')
    before = solo(TUNE, sign + note("r:4"), "r:4", "r:4")
    assert complete(before).filled == ()
    signs = [
        item.element.find("*/measure-repeat")
        for item in checker.timeline(complete(before, bars="3").musicxml)[2]
    ]
    assert [sign.get("type") for sign in signs if sign is not None] == ["stop", "start"]


def test_slurs_that_reach_into_a_rewritten_bar_keep_both_ends(complete):
    start, stop = (f'<notations><slur type="{end}"/></notations>' for end in ("start", "stop"))
    middle = "".join(note("C4", extra=mark) for mark in (stop, start, stop, start))
    before = solo(note("C4:4", extra=start), middle, note("C4:4", extra=stop))
    after = complete(before, "G4:2 A4 B4", bars="2").musicxml
    assert found(after, 2, "notations/slur") == ["stop", "", "start"]


def test_a_fermata_over_an_empty_bar_stays(complete):
    after = complete(solo(TUNE, note("r:4", extra="<notations><fermata/></notations>"))).musicxml
    assert after.count(b"<fermata") == 1


def test_only_new_notes_are_coloured(complete):
    before = solo(TUNE, "r:4", "/|:4")
    assert complete(before).musicxml.count(b"<note color=") == 5
    assert b"color" not in complete(before, color=False).musicxml


def test_extend_adds_bars_to_every_staff_and_moves_the_final_bar_line(complete):
    before = score(part(notes(TUNE) + FINAL), part(hands("C4:4", "C3:4") + FINAL, **PIANO))
    result = complete(before, "G4:4", extend=2)
    after = result.musicxml
    assert result.filled == (2, 3)
    assert (spelled(after, 3), spelled(after, 3, part=1)) == ("G4:4", "r:4 r:4")
    for number in (0, 1):
        bars = checker.timeline(after, number)
        assert [bar[-1].element.tag for bar in bars] == ["note", "note", "barline"]
    assert schema_faults(after) == []


def test_a_closing_repeat_sign_stays_where_it_was(complete):
    repeat = FINAL.replace("</barline>", '<repeat direction="backward"/></barline>')
    after = complete(solo(notes(TUNE) + repeat), extend=1).musicxml
    assert (notes(TUNE) + repeat + "</measure>").encode() in after
    assert after.count(b"light-heavy") == 2


def test_a_timewise_score_is_completed_in_kind(complete):
    change = f"<attributes>{time('3/4')}</attributes>{note('r:3')}"
    before = score(part(TUNE, change), part("C3:4", change + FINAL, name="Cello"))
    partwise = complete(before, "G4:1/2", extend=1).musicxml
    assert complete(timewise(before), "G4:1/2", extend=1).musicxml == timewise(partwise)


@pytest.mark.parametrize(
    ("bars", "filled"),
    [("2-3,5", (2, 3, 5)), (" 2 – 3 ", (2, 3)), ("4-", (4, 5)), ("1 to 2; 4", (1, 2, 4))],
)
def test_lists_of_bars(complete, bars, filled):
    assert complete(solo(*[TUNE] * 5), bars=bars).filled == filled


@pytest.mark.parametrize(
    ("bars", "message"),
    [
        ("2-9", "no bar 9\nIt has bars 1-3"),
        ("0", "no bar 0"),
        ("3-2", "backwards"),
        ("x", "not a bar"),
        ("", "not a bar"),
    ],
)
def test_wrong_lists_of_bars(complete, bars, message):
    with pytest.raises(InputError, match=message):
        complete(solo(*[TUNE] * 3), bars=bars)


def test_the_draft_is_timed_through_changes_of_metre(complete, drafts):
    change = f"<attributes>{time('3/8')}</attributes>{note('r:3/2', 2)}"
    complete(solo("G4", TUNE, change, divisions=2, first=0), "G4:1/2")
    assert drafts[0].gaps == (Gap(5, Fraction(3, 2)),)


def test_a_slur_from_a_dropped_grace_note_takes_no_other_slur_with_it():
    def slurs(*ends):
        return f"<notations>{''.join(f'<slur type={end}/>' for end in ends)}</notations>"

    first = slurs('"start" number="1"')
    grace = f"<note><grace/><pitch><step>D</step><octave>4</octave></pitch>{first}</note>"
    main = note("C4:2", extra=slurs('"stop" number="1"', '"start" number="2"'))
    xml = solo(grace + main + note("E4:2", extra=slurs('"stop" number="2"')), "C4:4")
    result = complete_musicxml(xml, "song.musicxml", bars="1", keep_rhythm=True).musicxml
    assert re.findall(rb'<slur type="(\w+)" number="(\d)"', result) == [
        (b"start", b"2"),
        (b"stop", b"2"),
    ]
