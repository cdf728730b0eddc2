from dataclasses import replace
from statistics import fmean

import pytest

from flowscore import compose
from flowscore.flow.model import FlowModel
from flowscore.flow.spectra import with_spectrum
from flowscore.flow.tuning import Tuning
from flowscore.music.folding import fold
from flowscore.music.intonation import apply_intonation
from tests.support.melodies import in_sections, melody_of

TUNE = "C4 E4 G4 E4 F4 A4 G4:2 D4 F4 E4 D4 C4:4"


def cents(text, **fields):
    return [
        note.pitch.cents
        for note in apply_intonation(melody_of(text, expressive=True, **fields)).notes
    ]


def test_a_triad_becomes_just():
    c, e, g = cents("C4 E4 G4 " * 4)[-3:]
    assert (e - c, g - c) == pytest.approx((-13.7, 2), abs=1.5)


def test_only_the_cents_change_and_only_on_request():
    plain = melody_of(TUNE)
    assert apply_intonation(plain) is plain
    bent = apply_intonation(replace(plain, expressive=True))
    assert any(note.pitch.cents for note in bent.notes)
    unbent = tuple(replace(note, pitch=replace(note.pitch, cents=0)) for note in bent.notes)
    assert unbent == plain.notes


def test_a_tune_that_would_sink_by_commas_keeps_its_pitch():
    # Sung purely, each round would end 21.5 cents below the one before.
    bends = cents("C4 F4 D4 G4 " * 60)
    assert 0 < max(map(abs, bends)) <= 30
    assert abs(fmean(bends[-40:]) - fmean(bends[:40])) < 5


def test_no_bend_passes_thirty_cents():
    far_out = with_spectrum(FlowModel(tolerance=0.5), [1, 2, 2 ** (19.45 / 12)])
    assert max(map(abs, cents("C3 G3 D4 A4 E5 B5", model=far_out))) == 30


def test_a_note_typed_with_cents_keeps_them_and_the_rest_tune_to_it():
    c, e, g = cents("C4+20c E4 G4 " * 4)[-3:]
    assert c == 20
    assert (e, g) == pytest.approx((6.3, 22), abs=2)


@pytest.mark.parametrize("tuning", [Tuning.equal(19), Tuning.equal(53), Tuning.free()])
def test_in_another_tuning_each_note_stays_on_its_step(tuning):
    piece = melody_of(TUNE, expressive=True, model=FlowModel(tuning=tuning))
    tuned = (
        replace(n, pitch=replace(n.pitch, cents=100 * (tuning.pitch(tone) - n.pitch.key_number)))
        for n, tone in zip(piece.notes, piece.tones, strict=True)
    )
    piece = replace(piece, notes=tuple(tuned))
    assert apply_intonation(piece).tones == piece.tones
    assert tuning.size != 19 or apply_intonation(piece).notes != piece.notes


def test_a_section_bends_alike_each_time_and_still_folds():
    varied = TUNE.replace("D4 C4:4", "B3 A3:4")
    piece = in_sections("A A' B A", TUNE, varied, "B4 D5 F#4 A4", TUNE, expressive=True)
    bent = apply_intonation(piece)
    assert fold(bent).piece.bars == fold(piece).piece.bars
    assert any(bar.signs.closes for bar in fold(bent).piece.bars)
    pitches = [note.pitch for note in bent.notes]
    assert pitches[:12] == pitches[-12:]


@pytest.mark.parametrize("text", ["C4", "C4 C4", "C4 F#7"])
def test_with_nothing_to_tune_to_nothing_bends(text):
    assert not any(cents(text))


def test_the_statement_bends_a_composed_melody_and_keeps_its_notes_and_flow():
    spec = "style paper\ntones 12\nseed E4 D4 C4\n"
    plain, bent = compose(spec), compose(spec + "intonation expressive")
    assert [(it.pitch.key_number, it.flow) for it in bent.notes] == [
        (it.pitch.midi, it.flow) for it in plain.notes
    ]
    assert any(note.pitch.cents for note in bent.notes)
