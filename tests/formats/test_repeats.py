"""A score's repeats, jumps, tempos and swing, in every output."""

import json
import re
import wave
from io import BytesIO
from pathlib import Path

import mido
import pytest

import flowscore
from benchmarks.judges.abc2midi import play
from flowscore import InputError, render
from flowscore.formats.reading import musicxml_of
from flowscore.tasks.save import omissions
from tests.support.engraved import compile_sources, played_notes
from tests.support.musescore import run_jobs
from tests.support.outside import program
from tests.support.repeats import AS_MUSESCORE, CASES, bars_of_keys, direction, with_signs
from tests.support.schema import assert_valid
from tests.support.scores import note, notes, solo


def melody_of(folder, content, name="score.musicxml"):
    (folder / name).write_bytes(content)
    return flowscore.analyze(folder / name).melody


def strikes(midi):
    """The second and key of each note."""
    now, found = 0, []
    for message in mido.MidiFile(file=BytesIO(midi)):
        now += message.time
        if message.type == "note_on" and message.velocity:
            found.append((round(now, 3), message.note))
    return found


def keys(result):
    return [key for _, key in strikes(render(result, "mid"))]


def seconds(result):
    return [time for time, _ in strikes(render(result, "mid"))]


def played_by_musescore(folder, scores):
    jobs = []
    for number, musicxml in enumerate(scores):
        (folder / f"{number}.musicxml").write_bytes(musicxml)
        jobs.append({"in": folder / f"{number}.musicxml", "out": folder / f"{number}.mid"})
    run_jobs(folder, jobs)
    return [[key for _, key in strikes(job["out"].read_bytes())] for job in jobs]


@pytest.mark.parametrize(("signs", "order"), AS_MUSESCORE.items())
def test_midi_follows_the_signs_and_so_does_our_lilypond_when_read_again(tmp_path, signs, order):
    melody = melody_of(tmp_path, with_signs(signs))
    assert bars_of_keys(keys(melody)) == order
    assert bars_of_keys(keys(melody_of(tmp_path, render(melody, "ly"), "again.ly"))) == order


def test_musescore_plays_the_same_from_the_scores_and_from_our_musicxml(tmp_path):
    theirs = list(map(with_signs, AS_MUSESCORE))
    ours = [render(melody_of(tmp_path, score), "musicxml") for score in theirs]
    played = played_by_musescore(tmp_path, [*theirs, *ours])
    assert list(map(bars_of_keys, played)) == [*AS_MUSESCORE.values()] * 2


def test_our_musicxml_of_every_sign_is_valid(tmp_path):
    for signs in AS_MUSESCORE:
        assert_valid(render(melody_of(tmp_path, with_signs(signs)), "musicxml"))


def test_lilypond_compiles_every_sign_silently_and_plays_the_same(tmp_path):
    melodies = (melody_of(tmp_path, with_signs(signs)) for signs in AS_MUSESCORE)
    sources = {f"s{n}": render(melody, "ly").decode() for n, melody in enumerate(melodies)}
    compile_sources(tmp_path, sources, "--svg")
    played = [bars_of_keys(key for *_, key in played_notes(tmp_path, name)) for name in sources]
    assert played == list(AS_MUSESCORE.values())


@pytest.mark.parametrize(
    ("signs", "order"),
    [
        ("; segno ; ; coda D.S._al_Coda ; coda", "1234235"),
        ("|: ; [1,2 1,2] :| ; [3 3]", "121213"),
    ],
)
def test_two_coda_signs_and_a_shared_ending_are_read_as_a_player_reads_them(tmp_path, signs, order):
    assert bars_of_keys(keys(melody_of(tmp_path, with_signs(signs)))) == order


def test_a_dal_segno_al_coda_reaches_every_output(tmp_path):
    result = flowscore.harmonize(CASES / "repeats-lost.musicxml")
    expected = [60, 62, 64, 62, 65, 67, 62, 71, 72]
    assert keys(result) == expected
    with wave.open(BytesIO(render(result, "wav"))) as sound:
        assert sound.getnframes() / sound.getframerate() == pytest.approx(9 * 4 * 60 / 100)
    spans = [(it["offset"], it["duration"]) for it in json.loads(render(result, "json"))["played"]]
    assert spans == [(0, 12), (4, 4), (12, 8), (4, 4), (20, 8)]
    abc = render(result, "abc")
    assert all(sign in abc for sign in (b"|:", b"[2", b"!segno!", b"!dacoda!", b"!D.S.alcoda!"))
    assert keys(melody_of(tmp_path, abc, "again.abc")) == expected
    for engraver_input in (result, result.melody):
        assert render(engraver_input, "pdf").startswith(b"%PDF")


@pytest.mark.parametrize("name", ["abc-implied-repeat.abc", "abc-ending-three-gap.abc"])
def test_musescore_and_our_midi_play_completed_abc_as_abc2midi_does(tmp_path, name):
    program("abc2midi")
    result = flowscore.complete(CASES / name)
    expected = [key for _, key in play(render(result, "abc").decode())[0]]
    assert len(expected) > len(result.melody.notes)
    assert keys(result) == expected
    assert played_by_musescore(tmp_path, [result.musicxml]) == [expected]


@pytest.mark.parametrize(
    ("music", "order"),
    [
        ("C|D||E|F:|", "12341234"),
        ("C:|D||E|F:|", "1123434"),
        ("C|1D:|2E|F|G:|", "12134545"),
        ("C|1D:|2E|F|1G:|2A|]", "12134546"),
        ("|:C|D[|]:|", "1212"),
        ("C|D!fine!||E!D.C.!|]", "12312"),
    ],
)
def test_abc_repeats_that_leave_a_sign_unsaid(tmp_path, music, order):
    tune = f"X:1\nM:1/4\nL:1/4\nK:C\n{music}\n".encode()
    assert bars_of_keys(keys(melody_of(tmp_path, tune, "tune.abc"))) == order


@pytest.mark.parametrize(
    ("music", "order"),
    [
        (r"\repeat segno 2 { c'1 \volta 2 \fine \volta 1 d'1 }", "121"),
        (r"c'1 \repeat segno 2 { d'1 e'1 }", "12323"),
        (r"c'1 \repeat segno 2 { d'1 \alternative { \volta 1 e'1 \volta 2 f'1 } }", "12324"),
    ],
)
def test_lilyponds_segno_repeats_become_jumps(tmp_path, music, order):
    assert bars_of_keys(keys(melody_of(tmp_path, f"{{ {music} }}".encode(), "a.ly"))) == order
    assert_valid(musicxml_of(tmp_path / "a.ly"))


def test_a_tie_out_of_a_first_ending_stops_at_the_repeat_sign(tmp_path):
    back = '<barline location="right"><repeat direction="backward"/></barline>'
    tied = note("D4:4", extra='<tie type="start"/>') + back
    melody = melody_of(tmp_path, solo("C4:4", tied, note("D4:4", extra='<tie type="stop"/>')))
    assert strikes(render(melody, "mid")) == [(0, 60), (2.4, 62), (4.8, 60), (7.2, 62)]


def test_endless_repeats_are_refused_with_the_limit(tmp_path):
    back = '<barline location="right"><repeat direction="backward" times="99"/></barline>'
    melody = melody_of(tmp_path, solo(*[note("C4:4") + back] * 30))
    with pytest.raises(InputError, match="20,000 bars played"):
        render(melody, "mid")


def tempo(per_minute, shown=True):
    count = f"<per-minute>{per_minute}</per-minute>"
    mark = f"<metronome><beat-unit>quarter</beat-unit>{count}</metronome>"
    return direction(mark if shown else "<words/>", f'<sound tempo="{per_minute}"/>')


def test_a_tempo_change_reaches_midi_lilypond_and_abc():
    result = flowscore.complete(CASES / "xml-tempo-change.musicxml")
    assert seconds(result)[-5:] == [8, 8.375, 8.75, 9.125, 9.5]
    assert b"\\tempo 4=160" in render(result, "ly")
    assert b"[Q:1/4=160]" in render(result, "abc")


def test_a_repeat_goes_back_to_its_own_tempo_and_one_may_change_within_a_note(tmp_path):
    back = '<barline location="right"><repeat direction="backward"/></barline>'
    slower = tempo(30, shown=False).replace("<sound", "<offset>1</offset><sound")
    score = solo(tempo(120) + notes("C4:2 D4:2"), note("E4:2") + slower + note("F4:2") + back)
    melody = melody_of(tmp_path, score)
    assert seconds(melody) == [0, 1, 2, 3, 5.5, 6.5, 7.5, 8.5]
    assert seconds(melody_of(tmp_path, render(melody, "musicxml"))) == seconds(melody)
    compile_sources(tmp_path, {"slowing": render(melody, "ly").decode()}, "--svg")
    midi = next(tmp_path.glob("slowing.mid*")).read_bytes()
    assert [time for time, _ in strikes(midi)] == seconds(melody)


def test_a_spec_overrides_only_the_opening_tempo_of_a_score():
    spec = flowscore.parse_spec("tempo 120")
    result = flowscore.complete(CASES / "xml-tempo-change.musicxml", spec=spec)
    assert seconds(result)[-5:-3] == [4, 4.375]


def test_swing_is_played_and_named():
    result = flowscore.complete(CASES / "xml-swing.musicxml")
    assert seconds(result)[:4] == [0, 0.333, 0.5, 0.833]
    assert b'\\tempo "Swing"' in render(result, "ly")
    assert b"<swing>" in render(result.melody, "musicxml")


def test_swing_has_its_own_ratio_and_ends_where_the_score_says(tmp_path):
    def feel(swing):
        return direction("<words/>", f"<sound><swing>{swing}</swing></sound>")

    pair = notes("C4:1/2 D4:1/2", divisions=2)
    bars = tempo(60) + feel("<first>3</first><second>2</second>") + pair, feel("<straight/>") + pair
    melody = melody_of(tmp_path, solo(*bars, divisions=2, metre="1/4"))
    assert seconds(melody) == [0, 0.6, 1, 1.5]
    assert seconds(melody_of(tmp_path, render(melody, "musicxml"))) == [0, 0.6, 1, 1.5]
    assert b"Straight" in render(melody, "abc")


@pytest.mark.parametrize("typed", ["Con moto \ue1d5 = 72", "Con moto (♩ = c. 72)", "Con moto ( )"])
def test_a_count_typed_among_a_tempos_words_is_not_printed_twice(tmp_path, typed):
    mark = direction(f"<words>{typed}</words>", '<sound tempo="72"/>')
    melody = melody_of(tmp_path, solo(mark + note("C4:4"), "D4:4"))
    assert b'\\tempo "Con moto" 4=72' in render(melody, "ly")


def told(result, name):
    return " ".join(omissions(result, [Path(name)]))


def test_bars_that_the_signs_never_reach_are_named(tmp_path):
    melody = melody_of(tmp_path, with_signs("|: ; [1 1] :| ; [3 3]"))
    assert bars_of_keys(keys(melody)) == "121"
    assert "never reach bar 3" in told(melody, "x.mid")
    assert told(melody, "x.json") == ""


def test_a_score_whose_signs_reach_no_bar_is_played_as_written(tmp_path):
    melody = melody_of(tmp_path, with_signs("[2 ; 2]"))
    assert bars_of_keys(keys(melody)) == "12"
    assert b"melodyPlayed" in render(melody, "ly")


@pytest.mark.parametrize(
    ("signs", "order"),
    [("; To_Coda ; D.C._al_Coda ; Coda ;", "1231245"), ("; (fine) ; D.C.alfine", "12312")],
)
def test_a_coda_or_a_fine_that_is_only_loosely_marked_is_followed(tmp_path, signs, order):
    assert bars_of_keys(keys(melody_of(tmp_path, with_signs(signs)))) == order


@pytest.mark.parametrize("signs", ["; :| ; ; :|", "|: ; :|12"])
def test_abc_says_when_it_cannot_repeat_as_the_score_does(tmp_path, signs):
    melody = melody_of(tmp_path, with_signs(signs))
    assert "ABC players" in told(melody, "x.abc")
    assert melody_of(tmp_path, render(melody, "abc"), "again.abc").tones == melody.tones
    assert told(melody_of(tmp_path, with_signs("; :| ; |: ; :|9")), "x.abc") == ""


def test_a_double_bar_within_an_abc_first_ending_does_not_end_the_repeat(tmp_path):
    tune = b"X:1\nM:1/4\nL:1/4\nK:C\n|:C|[1D||E:|[2F||G|]\n"
    assert bars_of_keys(keys(melody_of(tmp_path, tune, "tune.abc"))) == "1231345"


def test_a_tempo_is_kept_at_a_repeat_sign_after_a_last_note_and_late_in_the_opening(tmp_path):
    opens = '<barline location="left"><repeat direction="forward"/></barline>'
    back = '<barline location="right"><repeat direction="backward"/></barline>'
    bars = tempo(120) + note("C4:4"), opens + tempo(120) + note("D4:4") + tempo(60)
    melody = melody_of(tmp_path, solo(*bars, note("E4:4") + back, "F4:4"))
    assert seconds(melody) == [0, 2, 4, 8, 10, 14]
    assert re.findall(rb"tempo 4=(\d+)", render(melody, "ly")) == [b"120", b"120", b"60"]
    late = melody_of(tmp_path, solo("C4:4", note("D4:3") + tempo(40) + note("E4:1"), "F4:4"))
    assert seconds(late) == [0, 2.4, 4.2, 5.7]


def test_a_per_cent_sign_in_a_tempo_does_not_cut_an_abc_line_short(tmp_path):
    program("abc2midi")
    slower = direction("<words>50% slower</words>", '<sound tempo="50"/>')
    abc = render(melody_of(tmp_path, solo("C4:4", "D4:4", slower + note("E4:4"), "F4:4")), "abc")
    assert bars_of_keys(key for _, key in play(abc.decode())[0]) == "1234"


@pytest.mark.parametrize("format", ["ly", "abc"])
def test_our_own_swing_is_read_back_from_its_word(tmp_path, format):
    piece = flowscore.compose("bars 1\nswing\nmelody C4:8 D4 E4 F4 G4:2")
    again = melody_of(tmp_path, render(piece, format), f"again.{format}")
    assert seconds(again) == seconds(piece)
