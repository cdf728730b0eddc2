"""The plugin in the real MuseScore, without a window."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest
from lxml import etree

from flowscore.formats.changes import COLOR
from flowscore.formats.reading import read_draft
from tests.support.musescore import changed_bars, plugin_with, run_jobs, score_from_abc
from tests.support.outside import data_path
from tests.support.scores import lyric, note, solo

BAR = 1920
TUNE = '"C"C E G E|"G"D2 G2|"F"z2 "G7"z2|"C"z4|"F"A G F E|"G"D2 "C"C2|]'
NO_EXPORT = [("canExport: mscoreMajorVersion === 3", "canExport: false")]
"""This is how MuseScore 4 is read."""


def bars(first, last, staff=0, ticks=BAR):
    return {"staff": staff, "start": (first - 1) * ticks, "end": last * ticks}


@dataclass
class Result:
    said: str
    changed: list
    saved: Path
    exported: Path

    def slots(self, start=0, end=10**6, part=1):
        return [s for s in read_draft(self.exported, part).slots if start <= s.offset < end]

    def find(self, path):
        return etree.parse(self.exported).xpath(path)


def run(folder, score, selection=None, answer=None, edits=(), name="after", action="melody"):
    plugin = plugin_with(folder, selection, answer, edits, action)
    before, after = folder / f"before-{name}.mscx", folder / f"{name}.mscx"
    exported = after.with_suffix(".musicxml")
    jobs = [
        {"in": score, "out": before},
        {"in": before, "out": before},
        {"in": before, "out": after, "plugin": plugin},
        {"in": after, "out": exported},
    ]
    said = run_jobs(folder, jobs)
    assert not list((folder / "tmp").glob("flowscore-*"))
    return Result(said, changed_bars(before, after), after, exported)


def test_only_the_selected_bars_change_and_their_chords_stay(tmp_path):
    score = score_from_abc(tmp_path, TUNE)
    result = run(tmp_path, score, bars(3, 4))
    assert (result.said, result.changed) == ("", [(0, 2), (0, 3)])
    assert read_draft(result.exported).harmony == read_draft(score).harmony
    colours = result.find("//measure[@number=3 or @number=4]/note[pitch]/notehead/@color")
    assert len(colours) >= len(result.slots(8, 16)) >= 2
    assert set(colours) == {COLOR}


def test_a_second_run_is_another_take_and_an_edit_makes_a_note_the_composers(tmp_path):
    first = run(tmp_path, score_from_abc(tmp_path, TUNE), bars(3, 4), name="first")
    second = run(tmp_path, first.saved, {"staff": 0, "start": 3 * BAR}, name="second")
    assert second.said == ""
    assert set(second.changed) <= {(0, 2), (0, 3)}
    assert second.slots(8, 16) != first.slots(8, 16)

    tree = etree.parse(second.saved)
    pitch = tree.xpath("//Note[color]/pitch")[0]
    pitch.text = str(int(pitch.text) + 24)
    tree.write(second.saved)
    third = run(tmp_path, second.saved, bars(3, 4), name="third")
    assert "notes of yours, in bar 3" in third.said
    assert third.changed == []


def test_with_no_selection_empty_bars_and_slashes_are_filled(tmp_path):
    first = run(tmp_path, data_path("exports", "ms3_gaps.musicxml"), name="first")
    assert first.changed == [(0, index) for index in (2, 3, 4, 5, 6, 8, 9, 10)]
    assert not first.find("//notehead[.='slash'] | //stem[.='none']")
    second = run(tmp_path, first.saved, name="second")
    assert second.slots() != first.slots()
    for result in (first, second):
        assert [slot.duration for slot in result.slots(21, 25)] == [2, 1, 1]


@pytest.mark.parametrize("answer", ["Rewrite", "Keep the rhythm", "Only empty bars"])
def test_the_composers_notes_go_only_as_the_answer_says(tmp_path, answer):
    score = score_from_abc(tmp_path, "C E G E|^c'/^a/ z (3[^f^a]^g^a|z4|D2 C2|]")
    result = run(tmp_path, score, bars(2, 3), answer)
    old, new = read_draft(score).slots[4:-2], result.slots(4, 8)
    assert result.said == ""
    assert result.changed == [(0, 1), (0, 2)][answer == "Only empty bars" :]
    if answer != "Only empty bars":
        assert [slot.pitch for slot in new] != [slot.pitch for slot in old]
        assert not result.find("//chord")
    # MuseScore 3.2 cannot remove a tuplet, so even a rewrite keeps its rhythm.
    kept = slice(-3, None) if answer == "Rewrite" else slice(None)
    assert [slot.offset for slot in new][kept] == [slot.offset for slot in old][kept]


def test_notes_tied_across_the_selections_edges_are_kept(tmp_path):
    score = score_from_abc(tmp_path, "C E G2-|G z3|z3 E-|E D C2|]")
    result = run(tmp_path, score, bars(2, 3))
    assert (result.said, result.changed) == ("", [(0, 1), (0, 2)])
    assert set(read_draft(score).slots) < set(result.slots())


def test_lyrics_keep_their_rhythm_and_ties_their_pitch(tmp_path):
    score = score_from_abc(tmp_path, "C E G E|^g2- ^g/ ^a/ ^a|C4|]\nw: a b c d e * f g h")
    result = run(tmp_path, score, bars(2, 2), "Rewrite")
    assert [slot.duration for slot in result.slots(4, 8)] == [2.5, 0.5, 1]
    assert result.find("//lyric/text/text()") == list("abcdefgh")
    assert result.changed == [(0, 1)]


def test_words_on_rests_which_this_musescore_hides_are_not_lost(tmp_path):
    rests = "".join(note("r:2", extra=lyric(word)) for word in ("go", "home"))
    (tmp_path / "tune.musicxml").write_bytes(solo("C4 E4 G4 E4", rests, "C4:4"))
    result = run(tmp_path, tmp_path / "tune.musicxml", bars(2, 2))
    assert "would be lost" in result.said
    assert result.changed == []


def test_a_tune_in_triplets_is_answered_in_values_that_musescore_can_enter(tmp_path):
    triplets = "(3CDE (3FED (3EFG c2|(3cBA (3GAB (3cGE C2|"
    score = score_from_abc(tmp_path, f"{triplets}Z4|C8|]", "M:4/4\nL:1/8\nK:C")
    result = run(tmp_path, score)
    assert (result.said, len(result.changed)) == ("", 4)
    assert all(slot.offset % Fraction(1, 8) == 0 for slot in result.slots(8))


def test_keys_and_metres_change_under_the_new_notes(tmp_path):
    music = "A|d2 f|a2 A|z3|[M:5/8][K:Eb]Z2|[M:9/8]Z2|]"
    result = run(tmp_path, score_from_abc(tmp_path, music, "M:3/4\nL:1/4\nK:D"))
    assert (result.said, result.changed) == ("", [(0, index) for index in range(3, 8)])
    lengths = [bar.length for bar in read_draft(result.exported).bars]
    assert lengths == [1, 3, 3, 3, 2.5, 2.5, 4.5, 4.5]
    alters = [slot.pitch.alter for slot in result.slots(10)]
    assert alters.count(-1) > alters.count(1)


def clarinet_over_chords(folder, concert_pitch):
    """An empty clarinet staff, written in B major, over chords in A."""
    music = "V:1\n[K:B]Z4|]\nV:2\n[K:A][A,CE]4|[A,DF]4|[B,EG]4|[A,CE]4|]"
    score = score_from_abc(folder, music)
    tree = etree.parse(score)
    transpose = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    tree.find("part/measure/attributes").append(etree.fromstring(transpose))
    tree.write(score)
    if not concert_pitch:
        return score
    saved = folder / "concert.mscx"
    run_jobs(folder, [{"in": score, "out": saved}])
    text = saved.read_text("utf-8").replace("<accidental>5<", "<accidental>3<")
    saved.write_text(text.replace("<Style>", "<Style><concertPitch>1</concertPitch>"), "utf-8")
    return saved


@pytest.mark.parametrize(("concert", "edits"), [(False, []), (True, []), (False, NO_EXPORT)])
def test_an_empty_transposing_staff_is_filled_in_the_key_that_sounds(tmp_path, concert, edits):
    result = run(tmp_path, clarinet_over_chords(tmp_path, concert), bars(2, 4), edits=edits)
    assert (result.said, result.changed) == ("", [(0, 1), (0, 2), (0, 3)])
    notes = etree.parse(result.saved).xpath("Score/Staff[1]//Note")
    spellings = [(int(note.findtext("tpc")), int(note.findtext("tpc2"))) for note in notes]
    assert all(written == sounding + 2 for sounding, written in spellings)
    a_major = range(16, 23)
    assert sum(sounding in a_major for sounding, _ in spellings) >= 0.9 * len(notes)


def test_bars_under_a_multi_bar_rest_are_filled(tmp_path):
    result = run(tmp_path, data_path("exports", "ms3_multirests.musicxml"), bars(2, 3), "Rewrite")
    assert result.said == ""
    assert result.slots(4, 12)


def test_chords_are_suggested_where_there_are_none_and_replaced_by_the_next_take(tmp_path):
    score = score_from_abc(tmp_path, '"C6"C E G E|F A c A|G B d B|c4|]')
    first = run(tmp_path, score, bars(1, 3), name="first", action="chords")
    second = run(tmp_path, first.saved, bars(1, 3), name="second", action="chords")
    takes = []
    for result in (first, second):
        draft = read_draft(result.exported)
        chords = [(each.offset, each.chord.name) for each in draft.harmony if each.printed]
        assert (result.said, draft.slots) == ("", read_draft(score).slots)
        assert chords[0] == (0, "C6")
        assert 4 <= chords[1][0] <= chords[-1][0] < 12
        assert len(result.find("//harmony")) == len(chords)
        takes.append(chords)
    assert takes[0] != takes[1]


def test_musescore_reads_suggested_chords_in_the_scores_own_spelling(tmp_path):
    german = tmp_path / "german.mscx"
    run_jobs(tmp_path, [{"in": score_from_abc(tmp_path, "D4|D4|D4|]"), "out": german}])
    style = "<useStandardNoteNames>0</useStandardNoteNames>"
    style += "<useGermanNoteNames>1</useGermanNoteNames>"
    german.write_bytes(german.read_bytes().replace(b"<Style>", f"<Style>{style}".encode()))
    edits = [
        ("spelling: spelling", "spelling: 1"),  # A plugin can read the style only from 3.5.
        ("settings: savedSettings()", 'settings: { more: "chords Bb | Bm7 | G/B" }'),
    ]
    result = run(tmp_path, german, edits=edits, action="chords")
    assert [each.chord.name for each in read_draft(result.exported).harmony] == ["Bb", "Bm7", "G/B"]


FAULTS = {
    "nothing is selected": ("C4|D4|]", []),
    "did not answer": (TUNE, [('"-P"', '"-V"')]),
    "did not take the new notes": (TUNE, [("entry.value[1])", "entry.value[1] / 4)")]),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_told_and_changes_nothing(tmp_path, message):
    music, edits = FAULTS[message]
    result = run(tmp_path, score_from_abc(tmp_path, music), edits=edits)
    assert message in result.said.lower()
    assert result.changed == []


def test_without_an_export_the_cursor_alone_gives_the_same_take(tmp_path):
    score = score_from_abc(tmp_path, TUNE.replace('"F"', '"Dm7b5"'))
    exported = run(tmp_path, score, bars(3, 4), name="exported")
    (tmp_path / "Plug ins é" / "flowscore-takes.json").unlink()
    by_cursor = run(tmp_path, score, bars(3, 4), edits=NO_EXPORT, name="cursor")
    assert by_cursor.slots() == exported.slots()
    assert by_cursor.changed == [(0, 2), (0, 3)]
