"""What depends on the key: numerals, scales and written pitch."""

import pytest

import flowscore
from flowscore.language.draft.build import apply_spec
from flowscore.music.chord import Chord
from tests.support.spec_text import drafted, spec


def chords(draft):
    return " ".join(change.chord.printed_name for change in draft.harmony)


@pytest.mark.parametrize(
    ("key", "numerals", "symbols"),
    [
        ("G", "I vi ii7 V7 IVmaj7 I7 vii° viiø7", "G Em Am7 D7 Cmaj7 G7 F#dim F#m7b5"),
        ("Eb", "bVII iv bVI Vsus4 IIm7 III+ V7b9", "Db Abm Cb Bbsus4 Fm7 Gaug Bb7b9"),
        ("Cm", "i III iv v V VI VII bVII vii°7 iiø7", "Cm Eb Fm Gm G Ab Bb Bb Bdim7 Dm7b5"),
        ("C", "V/V V7/ii vii°7/V V7/IV #iv°", "D A7 F#dim7 C7 F#dim"),
        ("Am", "V7/III V/V V7/iv", "G7 B A7"),
        ("C", "I6 I64 V65 V4/3 V42 ii6 V/7", "C/E C/G G7/B G7/D G7/F Dm/F G/B"),
        ("D dorian", "i IV VII 2 6 vi7", "Dm G C Em Bdim Bm7"),
    ],
)
def test_numerals_are_symbols_in_the_key(key, numerals, symbols):
    bars = numerals.split()
    assert chords(drafted(f"key {key}; bars {len(bars)}; chords {' | '.join(bars)}")) == symbols


@pytest.mark.parametrize(
    ("text", "key", "symbols"),
    [
        ("chords I | V", "C major", "C G"),
        ("chords i | V", "A minor", "Am E"),
        ("chords i | V; key E", "E minor", "Em B"),
        ("chords i | V; seed D4", "D minor", "Dm A"),
        ("chords I | V; seed D4 F#4 A4 D5", "D major", "D A"),
        ("section A; key G; chords V; section B; key F; chords V", "G major", "D C"),
    ],
)
def test_the_key_of_numerals_may_be_inferred(text, key, symbols):
    draft = drafted(f"bars 2; {text}")
    assert (draft.bars[0].key.name, chords(draft)) == (key, symbols)


def test_numerals_take_the_key_of_a_score():
    score = drafted("key Bb; bars 2; melody Bb4:1")
    assert chords(apply_spec(spec("chords I | V7"), score)) == "Bb F7"


def test_a_chord_prints_as_it_was_typed_and_is_the_same_chord():
    typed = "C7alt Bb-7/F GΔ D6/9 E7sus A7(b9,#11)"
    assert chords(drafted(f"bars 6; chords {typed.replace(' ', ' | ')}")) == typed
    assert Chord.parse("C-7") == Chord.parse("Cm7")


def test_only_sections_that_ask_for_it_are_left_for_chosen_chords():
    draft = drafted("bars 2; chords auto; accompany piano waltz; section A; section B; chords G")
    assert (draft.auto_chords, draft.accompaniment) == (True, "piano waltz")
    assert [(change.offset, change.chord.name) for change in draft.harmony] == [(4, "G")]


@pytest.mark.parametrize(
    ("text", "key", "notes"),
    [
        ("key G; scale pentatonic", "G major", "G A B D E"),
        ("key Em; scale pentatonic", "E minor", "E G A B D"),
        ("key E; scale blues", "E major", "E G A Bb B D"),
        ("key D; scale harmonic minor", "D minor", "D E F G A Bb C#"),
        ("key C melodic minor", "C minor", "C D Eb F G A B"),
        ("scale whole-tone", "C major", "C D E F# G# Bb"),
        ("scale dorian", "D dorian", "D E F G A B C"),
        ("key G major; scale lydian", "G major", "G A B C# D E F#"),
    ],
)
def test_a_scale_stands_on_the_tonic(text, key, notes):
    draft = drafted(text)
    tonic = draft.bars[0].key.tonic
    assert draft.bars[0].key.name == key
    assert [tonic.transposed(step).name for step in draft.rules.scale] == notes.split()
    assert all(0 <= step.semitones < 12 for step in draft.rules.scale)


def test_written_pitches_are_those_that_the_player_reads():
    written = "key D; seed D5; range A4..D6; avoid G; end D5; melody D5:1; chords D | A7/C# | IV"
    sounding = "key F; seed F4; range C4..F5; avoid Bb; end F4; melody F4:1; chords F | C7/E | Bb"
    read, heard = (
        drafted(f"instrument alto sax; {text}") for text in (f"written; {written}", sounding)
    )
    for field in ("bars", "slots", "seed", "rules", "harmony", "instrument"):
        assert getattr(read, field) == getattr(heard, field)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("instrument clarinet", "Bb major"),
        ("instrument alto sax; key Db", "E major"),
        ("instrument horn; section A; key G", "C major"),
    ],
)
def test_the_sounding_key_of_a_written_spec(text, key):
    assert drafted(f"written; {text}").bars[0].key.name == key


def test_a_numeral_with_a_stray_slash_is_refused_in_place():
    with pytest.raises(flowscore.InputError, match="V6/"):
        flowscore.compose("key C major\nbars 2\nchords V6/")
