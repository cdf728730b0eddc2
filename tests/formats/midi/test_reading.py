import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message, MetaMessage, MidiFile, MidiTrack

from flowscore.errors import InputError
from flowscore.formats.midi.converter import read_midi
from flowscore.formats.midi.write import to_midi
from flowscore.formats.musicxml.melody.line import find_line
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.formats.reading import read_draft
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from tests.support.melodies import melody_of
from tests.support.musescore import run_jobs
from tests.support.schema import assert_valid

TUNES = {
    "waltz": melody_of(
        "D4 G4:3/2 A4:1/2 Bb4 r:6 A4:1/3 G4:1/3 F#4:1/3 G4:2/3 A4:2/3 Bb4:2/3 C5:4 r:1/2 Bb4:1/4 "
        "A4:1/4 D5:3/4 r:1/4 G4:3",
        Metre(3, 4),
        pickup=1,
        key="G minor",
        header=Header("Вальс", tempo=132),
    ),
    "jig": melody_of(
        "F#4:1/2 A4:1/2 D5:1/2 C#5 B4:1/2 A4:3/4 G4:1/4 F#4:1/2 E4:3/2 r:3 E4:3/4 G#4:3/4 A4 r:1/2",
        Metre(6, 8),
        key="D major",
        header=Header(tempo=100),
    ),
    "seven": melody_of(
        "Eb4 F4 G4:3/2 Ab4:1/2 G4:1/2 r Bb4:1/2 Eb4",
        Metre(7, 8),
        key="Eb major",
        header=Header(tempo=180),
    ),
    "fine": melody_of(
        "C4:1/5 D4:1/5 E4:1/5 F4:1/5 G4:1/5 A4:7/8 B4:1/8 C5:1/6 B4:1/6 A4:2/3 G4:1/3 r:2/3",
        header=Header(tempo=60),
    ),
}


def notes(timed):
    return [(note.offset, note.duration, note.pitch.name) for note in timed]


def bars(music):
    return [(bar.number, bar.length, bar.metre.name, bar.sharps) for bar in music.bars]


def played(onset, length, key, channel=0):
    return [
        (onset, Message("note_on", note=key, channel=channel)),
        (onset + length, Message("note_on", note=key, channel=channel, velocity=0)),
    ]


def run(*keys, length=1, start=0, channel=0):
    timed = (played(start + n * length, length, key, channel) for n, key in enumerate(keys))
    return [event for pair in timed for event in pair]


def metre(time, beats, unit):
    return (time, MetaMessage("time_signature", numerator=beats, denominator=unit))


@pytest.fixture
def saved(tmp_path):
    def save(*tracks, ticks=480, kind=1):
        """Each track is a list of (time in quarter notes, message)."""
        file = MidiFile(type=kind, ticks_per_beat=ticks)
        for events in tracks:
            track, now = MidiTrack(), 0
            for time, message in sorted(events, key=lambda event: event[0]):
                tick = max(0, round(time * abs(ticks)))
                track.append(message.copy(time=tick - now))
                now = tick
            file.tracks.append(track)
        file.save(tmp_path / "tune.mid")
        return tmp_path / "tune.mid"

    return save


def score_at(path):
    xml = read_midi(path).musicxml
    assert_valid(xml)
    return parse_score(xml, str(path))


@pytest.mark.parametrize("name", TUNES)
def test_flowscore_reads_its_own_midi(tmp_path, name):
    melody, path = TUNES[name], tmp_path / "tune.mid"
    path.write_bytes(to_midi(melody))
    draft = read_draft(path)
    assert notes(draft.slots) == notes(melody.notes)
    assert bars(draft) == bars(melody)
    assert draft.header == melody.header
    assert_valid(read_midi(path).musicxml)


def test_midi_from_the_real_musescore(tmp_path):
    for name, melody in TUNES.items():
        (tmp_path / f"{name}.musicxml").write_bytes(to_musicxml(melody))
    jobs = [{"in": tmp_path / f"{it}.musicxml", "out": tmp_path / f"{it}.mid"} for it in TUNES]
    run_jobs(tmp_path, jobs)
    for name, melody in TUNES.items():
        draft = read_draft(tmp_path / f"{name}.mid")
        assert notes(draft.slots) == notes(melody.notes), name
        assert bars(draft) == bars(melody), name


def test_a_steady_pitch_bend_is_a_microtone_and_a_moving_one_is_not(tmp_path, saved):
    melody = melody_of("C4 E4-21c F#4+32c G4")
    (tmp_path / "own.mid").write_bytes(to_midi(melody))
    assert notes(read_draft(tmp_path / "own.mid").slots) == notes(melody.notes)
    slide = [(n / 8, Message("pitchwheel", pitch=(n - 4) * 1000)) for n in range(5)]
    assert notes(read_draft(saved(slide + run(60))).slots) == [(0, 1, "C4")]


@pytest.mark.parametrize("gate", [0.8, 0.9, 0.95, 1.0, 1.05])
@pytest.mark.parametrize("name", ["waltz", "jig", "seven"])
def test_notes_held_a_little_short_or_long_get_their_written_length(saved, name, gate):
    melody, signs = TUNES[name], []
    if melody.bars[0].lead:
        signs = [metre(0, 1, 4)]
    signs.append(
        metre(len(signs), melody.bars[1].metre.numerator, melody.bars[1].metre.denominator)
    )
    events = [
        event
        for note in melody.notes
        for event in played(note.offset, note.duration * gate, note.pitch.key_number)
    ]
    read = [
        (it.offset, it.duration, it.pitch.midi) for it in read_draft(saved(signs, events)).slots
    ]
    assert read == [(it.offset, it.duration, it.pitch.midi) for it in melody.notes]


@pytest.mark.parametrize("seed", range(5))
def test_playing_to_a_click_is_quantised(saved, seed):
    rng = random.Random(seed)
    melody = melody_of(
        "C4 D4:1/2 E4:1/2 F4:3/2 G4:1/2 A4:1/3 B4:1/3 C5:1/3 B4 r G4 r:4 F4:3/4 E4:1/4 D4 C4:2"
    )
    events = []
    for note in melody.notes:
        onset, length = (
            note.offset + rng.uniform(-0.04, 0.04),
            note.duration * rng.uniform(0.8, 1.05),
        )
        events += played(onset, length, note.pitch.key_number)
    assert notes(read_draft(saved(events)).slots) == notes(melody.notes)


@pytest.mark.parametrize(
    ("end", "empty"), [(12, [1]), (13, [1]), (20, [1, 3, 4]), (19.99, [1, 3, 4])]
)
def test_empty_bars_stay_empty_and_count_at_the_end_if_the_file_lasts(saved, end, empty):
    events = [*run(60, length=4), *run(62, length=4, start=8), (end, MetaMessage("end_of_track"))]
    assert find_line(score_at(saved(events))).empty_bars == empty


def test_tracks_and_channels_are_parts_and_channel_ten_is_percussion(saved):
    drums = [*run(36, 38, 36, 38, channel=9), *run(*[42] * 8, length=0.5, channel=9)]
    flute = [
        (0, MetaMessage("track_name", name="Flûte")),
        (0, Message("program_change", program=73)),
    ]
    others = [*run(48, length=4, channel=1), *run(55, 57, length=2, channel=2)]
    path = saved(
        [(0, MetaMessage("track_name", name="Song"))], drums, flute + run(72, 74, 76), others
    )
    parts = score_at(path).parts
    assert [(part.name, part.is_percussion) for part in parts] == [
        *[("Percussion", True), ("Flûte", False), ("", False), ("", False)]
    ]
    assert [len(event.elements) for event in parts[0].measures[0].events] == [2, 1] * 4
    assert parts[2].measures[0].settings_at().clefs == {"1": "bass"}
    draft = read_draft(path)
    assert (draft.header.title, draft.instrument.program) == ("Song", 73)
    assert [slot.pitch.name for slot in draft.slots] == ["C5", "D5", "E5"]


def test_chords_and_held_notes_lie_under_the_tune(saved):
    path = saved([*played(0, 4, 48), *played(0, 4, 55), *run(64, 65, 67, 72), *played(3, 1, 69)])
    (measure,) = score_at(path).parts[0].measures
    assert [(it.voice, it.onset, [p.name for p in it.written]) for it in measure.events] == [
        *[("1", 0, ["E4"]), ("1", 1, ["F4"]), ("1", 2, ["G4"]), ("1", 3, ["A4", "C5"])],
        ("2", 0, ["C3", "G3"]),
    ]


def test_changes_of_metre_key_and_tempo_are_kept(saved):
    signs = [
        *[metre(0, 4, 4), metre(4, 3, 4), metre(7, 6, 8)],
        *[(at, MetaMessage("key_signature", key=key)) for at, key in ((0, "A"), (4, "Fm"))],
        *[(at, MetaMessage("set_tempo", tempo=it)) for at, it in ((0, 500_000), (7, 666_667))],
    ]
    path = saved(signs, run(68, length=4) + run(68, 70, length=3, start=4))
    draft = read_draft(path)
    assert bars(draft) == [(1, 4, "4/4", 3), (2, 3, "3/4", -4), (3, 3, "6/8", -4)]
    assert [slot.pitch.name for slot in draft.slots] == ["G#4", "Ab4", "Bb4"]
    assert score_at(path).document.root.xpath("//per-minute/text()") == ["120", "60"]


def test_with_no_key_stated_one_is_found(saved):
    draft = read_draft(saved(run(63, 65, 67, 68, 70, 72, 74, 75, 70, 67, 65, 63)))
    assert draft.bars[0].sharps == -3
    assert {slot.pitch.name for slot in draft.slots} >= {"Eb4", "Ab4", "Bb4"}


def test_notes_with_no_length_or_no_release_are_kept(saved):
    events = [*played(0, 0, 60), (2, Message("note_on", note=62)), (4, MetaMessage("end_of_track"))]
    assert notes(read_draft(saved(events)).slots) == [(0, Fraction(1, 4), "C4"), (2, 2, "D4")]


def test_what_cannot_be_read_faithfully_is_refused_by_name(saved):
    rng = random.Random(0)
    free = [event for n in range(60) for event in played(n * 0.83 + rng.random() / 3, 0.5, 60)]
    layers = [event for n in range(17) for event in played(n, 20, 50 + n)]
    for message, tracks, options in [
        ("without a click", [free], {}),
        ("type 2", [run(60), run(62)], {"kind": 2}),
        ("SMPTE", [run(60)], {"ticks": -6360}),
        ("no notes", [[metre(0, 3, 4)]], {}),
        ("limit of 2,000 bars", [run(60, start=400_000)], {}),
        ("overlapping lines", [layers], {}),
        ("only unpitched percussion", [run(36, channel=9)], {}),
    ]:
        with pytest.raises(InputError, match=message):
            read_draft(saved(*tracks, **options))


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "not a MIDI"), (b"%PDF-1.4", "not a MIDI"), (to_midi(TUNES["jig"])[:-20], "cut short")],
)
def test_other_files_are_refused(tmp_path, data, message):
    (tmp_path / "tune.mid").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_midi(tmp_path / "tune.mid")


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 255)), min_size=1, max_size=3))
def test_damaged_files_are_read_or_refused(tmp_path, changes):
    data = bytearray(to_midi(TUNES["waltz"]))
    for place, value in changes:
        data[place % len(data)] = value
    (tmp_path / "damaged.mid").write_bytes(data)
    try:
        score = score_at(tmp_path / "damaged.mid")
    except InputError as error:
        assert error.cure
    else:
        lengths = {tuple(measure.extent for measure in part.measures) for part in score.parts}
        assert len(lengths) == 1


PLAIN = melody_of("C5 D5:1/2 E5:1/2 G5:3/2 F5:1/2 E5:1/4 D5:1/4 C5:1/4 B4:1/4 D5 B4:2 r:4 C5:4")


def perform(melody, delay=0, overlap=0, gate=1):
    timed = ((it.offset + delay, it.duration * gate + overlap, it.pitch) for it in melody.notes)
    return [event for *span, pitch in timed for event in played(*span, pitch.key_number)]


@pytest.mark.parametrize("delay", [0.02, 0.1, 0.25, 1 / 3, 0.7, -0.1, -0.25])
def test_a_constant_delay_is_taken_off_and_told(saved, delay):
    path = saved(perform(PLAIN, delay + 4))
    assert [(offset - 4, *rest) for offset, *rest in notes(read_draft(path).slots)] == notes(
        PLAIN.notes
    )
    told = " ".join(read_midi(path).notices)
    assert ("late" if delay > 0 else "early") in told if delay != 0.02 else not told


def test_syncopation_is_no_delay(saved):
    melody = melody_of("r:1/2 C5 D5 E5 G5:3/2 F5:1/2 E5 D5 B4 C5:7/2")
    assert notes(read_draft(saved(perform(melody))).slots) == notes(melody.notes)


@pytest.mark.parametrize("playing", [{"overlap": 0.1}, {"overlap": 0.25}, {"gate": 1.25}])
@pytest.mark.parametrize("bass", [[], run(48, 43, length=4)])
def test_legato_is_one_line(saved, playing, bass):
    melody = melody_of("C5 D5 E5:2 F5:3/2 E5:1/2 D5 B4 r:4 C5:2") if bass else PLAIN
    path = saved(perform(melody, **playing) + bass)
    assert notes(read_draft(path).slots) == notes(melody.notes)
    assert find_line(score_at(path)).empty_bars == [2]


def test_suspensions_are_two_lines(saved):
    path = saved(run(72, 71, 69, length=2, start=1) + run(64, 62, 60, 59, length=2))
    assert [slot.duration for slot in read_draft(path).slots] == [2, 2, 2]


@pytest.mark.parametrize(
    ("keys", "sharps"),
    [((68, 71, 75, 73, 71, 70, 68, 63, 68), 5), ((69, 72, 76, 74, 72, 71, 69, 68, 69), 0)],
)
def test_a_default_signature_gives_way_only_to_notes_that_contradict_it(saved, keys, sharps):
    path = saved([(0, MetaMessage("key_signature", key="C"))], run(*keys))
    assert read_draft(path).bars[0].sharps == sharps
    assert read_midi(path).notices == ("The file says C major, but its notes are in G# minor.",) * (
        sharps > 0
    )


def test_a_staff_has_four_voices_at_most_and_musescore_hears_every_note(tmp_path, saved):
    keys = (48, 55, 60, 64, 67, 72)
    spans = [(n / 2, 3 + n / 4 - n / 2, key) for n, key in enumerate(keys)] + [(5, 1, 72)]
    path = saved([event for span in spans for event in played(*span)])
    assert len({event.voice for event in score_at(path).parts[0].measures[0].events}) == 4
    (tmp_path / "in.musicxml").write_bytes(read_midi(path).musicxml)
    run_jobs(tmp_path, [{"in": tmp_path / "in.musicxml", "out": tmp_path / "out.musicxml"}])
    draft = read_draft(tmp_path / "out.musicxml")
    heard = [*draft.slots, *(note for part in draft.parts for note in part.notes)]
    assert sorted((it.offset, it.duration, it.pitch.midi) for it in heard) == sorted(spans)


def chunk(name, body, length=None):
    return name + (len(body) if length is None else length).to_bytes(4) + body


TWO_NOTES, END = b"\0\x90\x3c\x40\x60\x3c\0\0\x3e\x40\x60\x3e\0", b"\0\xff\x2f\0"


@pytest.mark.parametrize(
    ("body", "is_told"),
    [
        (chunk(b"MTrk", b"\0\xff\x59\2\x08\0" + TWO_NOTES + END), True),
        (chunk(b"MTrk", b"\0\xff\x58\4\0\2\x18\x08" + TWO_NOTES + END), True),
        (chunk(b"MTrk", b"\0\xff\x51\1\7" + TWO_NOTES + END), True),
        (chunk(b"MTrk", b"\0\xff\x4b\1\7\0\xf8\0\xf0\2\x90\xf7" + TWO_NOTES + END), False),
        (chunk(b"XFIH", b"MTrk") + chunk(b"MTrk", TWO_NOTES + END) + chunk(b"CASM", b"x"), False),
        (chunk(b"MTrk", TWO_NOTES), False),
        (chunk(b"MTrk", TWO_NOTES + END, length=0) + b"\x1a" * 9, False),
    ],
)
def test_bad_and_unknown_events_and_chunks_are_passed_over(tmp_path, body, is_told):
    path = tmp_path / "tune.mid"
    path.write_bytes(chunk(b"MThd", b"\0\0\0\1\0\x60") + body)
    assert notes(read_draft(path).slots) == [(0, 1, "C4"), (1, 1, "D4")]
    assert read_midi(path).notices == ("Passed over 1 damaged MIDI event.",) * is_told


def test_what_the_score_leaves_out_is_told(saved):
    extras = [
        (0, MetaMessage("lyrics", text="la")),
        (0, Message("control_change", control=64, value=99)),
    ]
    reading = read_midi(saved(extras + run(60, 5, 62)))
    assert reading.notices == ("Left out 1 note beyond any staff, as key switches are.",)
    assert reading.omitted == ("The score leaves out the MIDI file's lyrics and pedalling.",)
