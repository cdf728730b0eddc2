"""Words set to new rhythms, and to written ones."""

from statistics import mean

import pytest

import flowscore
from benchmarks.words import stress_gains
from flowscore.music.lyrics import MELISMA

LINES = (
    "The river runs down to the mill",
    "And carries me homeward again",
    "Beyond the remembering hill",
    "Through meadows of barley and rain",
)
LYRICS = "lyrics " + " | ".join(f'"{line}"' for line in LINES)


def takes(spec, count=4):
    return [flowscore.compose(spec, take=take) for take in range(1, count + 1)]


def sung(notes):
    syllables = (note.lyric.first for note in notes if note.lyric.first)
    return "".join(each.text + " " * (not each.hyphen) for each in syllables).strip()


def phrases(piece):
    ends = [*piece.phrase_starts[1:], piece.bars[-1].end]
    spans = zip(piece.phrase_starts, ends, strict=True)
    return [[note for note in piece.notes if start <= note.offset < end] for start, end in spans]


@pytest.mark.parametrize("metre", ["4/4", "3/4", "6/8"])
def test_each_line_is_a_phrase_with_its_stresses_on_strong_places(metre):
    pieces = takes(f"time {metre}\n{LYRICS}")
    assert all(tuple(map(sung, phrases(piece))) == LINES for piece in pieces)
    gains = [gain for piece in pieces for gain in stress_gains(piece.bars, piece.notes)]
    assert mean(gain > 0 for gain in gains) >= 0.95
    assert min(gains) >= 0
    lasts = [line[-1].duration for piece in pieces for line in phrases(piece)]
    assert mean(lasts) > 1.5 * mean(note.duration for piece in pieces for note in piece.notes)


def test_melismas_come_now_and_then_and_always_move():
    notes = [note for piece in takes(LYRICS, 8) for note in piece.notes]
    held = [index for index, note in enumerate(notes) if note.lyric == MELISMA]
    assert 0.01 < len(held) / len(notes) < 0.25
    assert all(notes[n - 1].end == notes[n].offset for n in held)
    assert mean(notes[n - 1].pitch != notes[n].pitch for n in held) > 0.9


def test_a_hymn_metre_gives_each_line_its_count():
    for piece in takes("style hymn\nsyllables 8.6.8.6"):
        assert [sum(n.lyric != MELISMA for n in line) for line in phrases(piece)] == [8, 6, 8, 6]


def test_a_repeated_section_carries_each_of_its_lines():
    for piece in takes(f"form A A B A\n{LYRICS}", 2):
        assert tuple(map(sung, phrases(piece))) == LINES


def test_words_go_under_a_written_melody_and_leave_it_alone():
    tune = "melody C4:4 D4:8 E4:8 F4:4 G4 | A4:2 G4\nbars 2"
    piece = flowscore.compose(f'{tune}\nlyrics "Over the mountain"')
    assert piece.tones == flowscore.compose(tune).tones
    assert sung(piece.notes) == "Over the mountain"
    assert piece.notes[5].lyric.first.text == "moun"


@pytest.mark.parametrize("order", ["v c", "c v"])
def test_sections_that_scan_differently_both_keep_their_stresses(order):
    verse = f'section v\nlyrics "{LINES[0]}" | "{LINES[1]}"'
    chorus = 'section c\nlyrics "Row the boat and sing a song" | "Sing it all the evening long"'
    for piece in takes(f"form {order}\n{verse}\n{chorus}", 3):
        bar_lines = {bar.offset for bar in piece.bars if not bar.lead}
        firsts = {sung(line[:1]): line[0].offset for line in phrases(piece)}
        assert firsts["Row"] in bar_lines
        assert firsts["The"] not in bar_lines


def test_words_that_overrun_a_line_of_a_stated_rhythm_stay_in_their_section():
    piece = flowscore.compose(
        'form v c v\nsection v\nlyrics "Twinkle twinkle little star" | "Shining in the sky"\n'
        "section c\nrhythm 4 4 4 4 | 2 2 | 8 8 8 8 4 4 | 4 4 2\nbars 4\n"
        'lyrics "Row the boat and sing a song" | "Sing it all the day"'
    )
    _, chorus, verse = piece.sections
    notes = [note for note in piece.notes if chorus.offset <= note.offset < verse.offset]
    assert sung(notes) == "Row the boat and sing a song Sing it all the day"
