import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore import InputError, compose, keep_bars, parse_spec, set_take
from flowscore.language.draft.keys import stated_key
from flowscore.notation.rhythm import notate
from flowscore.tasks.edit.melody_text import without_intonation

SPECS = [
    "bars 4",
    "bars 4\ntime 6/8\npickup 8\nkey E minor",
    "bars 4\ntime 7/8\ndensity busy",
    "bars 4\nrhythm 4 3(8 8 8) 2~ | 4 r4 5(16 16 16 16 16) 4",
    "bars 4\nrhythm 2 4 4~ | 1~ | 3(4 4 4) 2",
    "bars 4\nseed E4 D4 C4 F#4 G4 A4 B4",
    "bars 4\nform A A\nchords Dm | A7\nend tonic",
    "bars 4\nstyle song\ninstrument clarinet",
    "bars 4\ntuning 19-edo\nrange C4..C5",
    "bars 4\nmelody E4:4 ?:4 G4:2~ | ... | r2 ...",
    "tones 14\nstyle paper",
    "tones 18",
    "bars 4\ntuning 7-edo\nseed C4 E4",
    "bars 4\nform A A'\nrhythm 2 4 4\nend tonic",
    "melody C4:1 | ... | ... | ... | ... | ... | ... | ... | ... | G4:1",
    "pickup 4\nkey G\n\n# first\nsection verse\nbars 2\nsection chorus\nbars 2\ntime 3/4\nkey D",
    "time 6/8\npickup 8\nbars 8\nform A A' B B\nrepeats",
    'lyrics "The river runs down to the mill" | "And carries me home again"',
    "syllables 8.6\naccompany choir",
    "bars 4\ninstrument alto saxophone\nwritten",
    "bars 4\nintonation expressive",
]


def sounding(melody, bars=None):
    spans = [bar for bar in melody.bars if bars is None or bar.number in bars]
    return [
        (note.offset, note.duration, note.pitch, note.lyric)
        for note in without_intonation(melody).notes
        if any(note.offset < bar.end and bar.offset < note.end for bar in spans)
    ]


def kept(text, bars):
    spec = parse_spec(text)
    return keep_bars(spec, compose(spec), bars)


@pytest.mark.parametrize("text", SPECS)
def test_with_every_bar_kept_any_take_is_the_same_melody(text):
    melody = compose(text)
    again = compose(kept(text, [bar.number for bar in melody.bars]), take=9)
    assert sounding(again) == sounding(melody)
    assert again.bars == melody.bars
    assert notate(again.bars, again.notes, again.tuplets) == notate(
        melody.bars, melody.notes, melody.tuplets
    )


@settings(max_examples=25)
@given(st.sampled_from(SPECS), st.lists(st.sets(st.integers(0, 4)), min_size=2, max_size=2))
def test_kept_bars_and_their_key_survive_further_takes(text, choices):
    spec = parse_spec(text)
    melody = compose(spec)
    for take, chosen in enumerate(choices, 2):
        bars = chosen & {bar.number for bar in melody.bars}
        spec = set_take(keep_bars(spec, melody, bars), take)
        before, melody = melody, compose(spec)
        assert [n[:3] for n in sounding(melody, bars)] == [n[:3] for n in sounding(before, bars)]
        assert melody.key == before.key or not bars
        assert len(melody.bars) == len(before.bars)


def test_a_kept_bar_keeps_its_words_and_leaves_no_trace_when_released():
    text = 'key C\nbars 4\nlyrics "The river runs down to the mill and the sea"\n'
    spec = kept(text, [3])
    again = compose(spec, take=2)
    assert sounding(again, {3}) == sounding(compose(text), {3})
    assert sounding(again) != sounding(compose(text))
    assert kept(spec.text, []).text == text


def test_the_other_bars_change():
    melody = compose("bars 4")
    again = compose(kept("bars 4", [2]), take=2)
    assert sounding(again, {1, 3, 4}) != sounding(melody, {1, 3, 4})


def test_tones_keep_their_count_and_their_bars_when_a_thin_ending_is_kept():
    text = "key C\ntones 13\nmelody C4:8 D4 E4 F4 G4 A4 G4 F4 | E4:4 F4 E4 D4 | C4:1\n"
    spec = kept(text, [3])
    assert spec.text.endswith(f"melody {'?:8 ' * 8}|\n  ... |\n  C4:1\n")
    again = compose(spec, take=2)
    assert (len(again.notes), len(again.bars)) == (13, 3)


def test_typed_notes_get_no_cents_in_another_tuning():
    text = "key C\ntuning 19-edo\nbars 2\nseed E4\nmelody ?:2 D4:2 | ..."
    assert "melody E4:2 D4:2 |" in kept(text, [1, 2]).text


def test_comments_stay_by_their_bars():
    text = (
        "key C  % plain\nbars 4\n"
        "melody C4:2 F#4 |  # call\n  # and then\n  ... | G4:1 |  % answer\n  E4:1\n"
        "range C4..C5 # low\n"
    )
    assert kept(text, [1, 3]).text == (
        "key C  % plain\nbars 4\n"
        "melody C4:2 F#4:2 |  # call\n  # and then\n  ... |\n  G4:1  % answer\n"
        "range C4..C5 # low\n"
    )


def test_releasing_every_bar_leaves_the_comments_and_no_melody():
    assert kept("key C\nmelody C4:1 # mine\n", []).text == "key C\n# mine\n"


def test_a_bar_written_in_part_stays_so():
    text = kept("key C\nbars 2\nmelody E4:4 ?:4 ... | ...", [2]).text
    assert "melody E4:4 ?:4 ... |\n" in text


def test_a_tie_out_of_a_kept_bar_is_kept_and_released_with_it():
    text = "key C\nbars 2\nonly G\nrange C4..C5\nrhythm 2 2~ | 4 2.\n"
    spec = kept(text, [1])
    assert spec.text == f"{text}melody G4:2 G4:2~ |\n  G4:4 ...\n"
    assert kept(spec.text, []).text == text


def test_a_seed_leaves_no_trace_once_the_bars_are_released():
    text = "key C\nbars 4\nseed E4 D4 C4\n"
    assert kept(kept(text, [3]).text, []).text == text


def test_the_key_is_stated_only_where_it_would_change():
    assert "key" not in kept("bars 2\nchords C G7 | C\nend C", [2]).text
    lone = "bars 4\nmelody Bb4:4 Ab4 G4 F4 | Eb4:4 G4 Bb4 Eb5 | Ab4:2 Bb4 | G4:1"
    assert stated_key(kept(lone, [4])) == compose(lone).key


def test_nothing_to_change_leaves_the_text_as_typed():
    text = "bars 2\nmelody c4:4 d4 e4 f4|..."
    assert kept(text, [1]).text == text


def test_a_missing_bar_is_refused():
    with pytest.raises(InputError, match="no bar 5"):
        kept("bars 4", [5])
