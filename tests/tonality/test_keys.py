from dataclasses import replace

import pytest

from flowscore.language.draft.tones import draft_of_tones
from flowscore.music.key import MODES
from flowscore.music.pitch import Interval
from flowscore.tonality.keys import estimate_keys
from tests.support.rhythms import drafted

TUNES = {
    "C major": "E4 E4 F4 G4 | G4 F4 E4 D4 | C4 C4 D4 E4 | D4:4. C4:8 C4:2",
    "A minor": "A4 C5 B4 A4 | G#4 B4 E4:2 | F4 E4 D4 B4 | A4 G#4 A4:2",
    "E minor": "E4 G4 A4 B4 | C5 B4 A4:2 | G4 B4 F#4 D4 | G4 F#4 E4:2",
    "D dorian": "D4 D4 A4 A4 | E4 F4 E4 D4 | A4 C5 D5 C5 | A4 B4 G4 A4 | D4 A4 G4 F4 | E4 C4 D4:2",
    "G mixolydian": "D5 E5 F5 E5 | D5 C5 B4:2 | D5 E5 F5 E5 | D5:1 | G4 B4 A4 F4 | G4:1",
    "E phrygian": "E4 F4 E4 G4 | A4 B4 C5 B4 | B4 A4 G4 F4 | E4:1 | E4 G4 B4 A4 | G4 F4 E4:2",
    "F lydian": "F4 A4 C5 B4 | C5 A4 F4:2 | F4 G4 A4 B4 | C5:1 | C5 B4 A4 G4 | A4 G4 F4:2",
}


def tune(text):
    words = (word if word in ("|", "...") or ":" in word else f"{word}:4" for word in text.split())
    return drafted(f"bars {text.count('|') + 1};melody {' '.join(words)}")


def key_of(draft):
    return estimate_keys(draft).bars[0].key.name


def signed(draft, *signatures):
    """The signatures share the bars equally."""
    each = len(draft.bars) // len(signatures)
    bars = (replace(bar, signature=signatures[n // each]) for n, bar in enumerate(draft.bars))
    return replace(draft, bars=tuple(bars))


def moved(draft, interval):
    slots = (replace(slot, pitch=slot.pitch.transposed(interval)) for slot in draft.slots)
    return replace(draft, slots=tuple(slots))


@pytest.mark.parametrize(("name", "text"), TUNES.items())
def test_a_tune_has_its_key_in_any_transposition_and_without_its_rhythm(name, text):
    key = estimate_keys(tune(text)).bars[0].key
    assert key.name == name
    for interval in (Interval(1, 2), Interval(2, 3), Interval(-1, -1), Interval(1, 1)):
        assert key_of(moved(tune(text), interval)) == key.transposed(interval).name
    tones = " ".join(slot.pitch.name for slot in tune(text).slots)
    assert key_of(draft_of_tones(tones)) == name


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("", "C major"),
        ("seed E4 D4 C4", "C major"),
        ("seed E4 D4 C4;rhythm 4 8 8 2", "C major"),
        ("seed G4", "G major"),
        ("seed D4 G4 A4 B4", "G major"),
        ("seed A4 C5 E5", "A minor"),
        ("seed G4 F4 E4", "C major"),
        ("seed C#4 E#4 G#4", "C# major"),
        ("seed Db4 F4 Ab4", "Db major"),
        ("seed G#4 B#4 D#5", "Ab major"),
        ("seed E4 D4 C4;end A4", "A minor"),
        ("seed E4 D4 C4;chords Am | Dm | E7 | Am", "A minor"),
        ("melody E4:4 ?:4 G4:2 | ... | F4:2 D4:2 | ...", "C major"),
        ("only A C D E G", "A minor"),
        ("only C D E G A", "C major"),
        ("only C D E F G A B;end D", "D dorian"),
        ("end Bb4", "Bb major"),
        ("chords G | C D7 | Em/B", "G major"),
        ("chords C | G | Am | F", "C major"),
        ("chords Dm7 | G7 | Cmaj7", "C major"),
        ("chords Eb | Ab | Bb7", "Eb major"),
        ("key F# minor;seed C4 E4 G4", "F# minor"),
    ],
)
def test_the_key_of_a_spec(spec, name):
    assert key_of(drafted(spec)) == name


def test_the_rules_leave_the_tonic_playable():
    assert key_of(drafted("range D4..A4;end tonic"))[0] in "DEFGA"
    assert key_of(drafted("avoid C;end tonic")) != "C major"


def test_a_tune_that_ends_on_its_third_is_not_phrygian():
    assert key_of(tune("C4 E4 G4 G4 | A4 A4 G4:2 | F4 F4 E4 C4 | D4 G4 E4:2")) == "C major"


def test_a_signature_stands_and_the_notes_choose_its_mode():
    no_sixth = tune("D4 F4 A4 G4 | F4 E4 D4:2 | A4 C5 A4 G4 | F4 E4 D4:2")
    assert key_of(signed(no_sixth, -1)) == "D minor"
    assert key_of(signed(tune(TUNES["E minor"]), 1)) == "E minor"
    assert key_of(signed(drafted("seed E4 D4 C4"), -1)) in ("F major", "C mixolydian")
    assert key_of(signed(drafted(""), -3)) == "Eb major"


@pytest.mark.parametrize("signature", [0, 4])
def test_notes_that_contradict_a_signature_keep_it_printed(signature):
    bar = estimate_keys(signed(tune(TUNES["E minor"]), signature)).bars[0]
    assert (bar.key.name, bar.sharps) == ("E minor", signature)


def test_each_signature_has_its_own_key():
    draft = signed(
        tune(f"{TUNES['C major']} | {TUNES['E minor']} | ... | ... | ... | ..."), 0, 1, -1
    )
    assert [bar.key.name for bar in estimate_keys(draft).bars[::4]] == [
        "C major",
        "E minor",
        "D minor",
    ]


def test_a_chromatic_line_is_called_major_or_minor():
    key = estimate_keys(draft_of_tones("C4 C#4 D4 Eb4 E4 F4 F#4 G4 Ab4 A4 Bb4 B4 " * 2)).bars[0].key
    assert MODES[key.mode] in (0, -3)
    assert abs(key.sharps) <= 6
