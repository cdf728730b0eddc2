import tracemalloc
import wave
from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest

from flowscore.errors import InputError
from flowscore.flow.model import FlowModel
from flowscore.flow.spectra import SPECTRA, with_spectrum
from flowscore.flow.tuning import Tuning
from flowscore.formats.wav import RATE, to_wav
from flowscore.music.metre import Metre
from flowscore.music.piece import Header
from tests.support.melodies import melody_of

SLOW = Header(tempo=60)
SINE = with_spectrum(FlowModel(), [1])


def samples_of(melody):
    with wave.open(BytesIO(to_wav(melody))) as sound:
        assert (sound.getnchannels(), sound.getsampwidth(), sound.getframerate()) == (1, 2, 44100)
        return np.frombuffer(sound.readframes(sound.getnframes()), np.int16) / 32768


def peaks_of(samples):
    """The frequency of everything that stands out, down to 60 dB below the loudest."""
    size = 2**20
    levels = abs(np.fft.rfft(samples * np.blackman(len(samples)) ** 2, size))
    middle = levels[1:-1]
    tops = (middle > levels[:-2]) & (middle >= levels[2:]) & (middle > levels.max() / 1000)
    return (tops.nonzero()[0] + 1) * RATE / size


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_a_19_edo_note_peaks_within_two_cents_of_each_partial_and_nowhere_else(spectrum):
    model = with_spectrum(FlowModel(tuning=Tuning.equal(19)), *SPECTRA[spectrum])
    sixth_step = 440 * 2 ** (-9 / 12) * 2 ** (6 / 19)
    peaks = peaks_of(samples_of(melody_of("E4-21.05c:4", header=SLOW, model=model)))
    assert len(peaks) == len(model.partials)
    assert abs(1200 * np.log2(peaks / (sixth_step * np.array(model.partials)))).max() < 2


def test_partials_too_high_for_the_rate_are_left_out_rather_than_folded_down():
    peaks = peaks_of(samples_of(melody_of("A7:4", header=SLOW)))
    assert peaks == pytest.approx([3520 * number for number in range(1, 6)], abs=0.1)


def test_the_fundamental_is_the_loudest_partial():
    levels = abs(np.fft.rfft(samples_of(melody_of("A4:4", header=SLOW))))
    assert levels.argmax() / 4 == 440


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_sound_is_loud_enough_and_never_clips(spectrum):
    model = with_spectrum(FlowModel(), *SPECTRA[spectrum])
    assert 0.3 < abs(samples_of(melody_of("A0 C4 C4 G5", model=model))).max() <= 0.9


def test_no_edge_of_a_note_or_a_block_clicks():
    melody = melody_of("A3:3 A3:1/8 r:1/8 G3:1/16 B2:1/16 A3:5/8", header=SLOW, model=SINE)
    samples = samples_of(melody)
    steepest_sine = 0.9 * 2 * np.pi * 220 / RATE
    assert samples[0] == samples[-1] == 0
    assert abs(np.diff(samples)).max() < 1.02 * steepest_sine


def test_notes_and_rests_keep_the_tempo_of_the_felt_beat():
    melody = melody_of("r:1/2 C4:3/2 r:3/2", Metre(6, 8), pickup="1/2", header=SLOW)
    samples = samples_of(melody)
    sounding = samples.nonzero()[0] / RATE
    assert len(samples) / RATE == pytest.approx(7 / 3, abs=1e-4)
    assert (sounding[0], sounding[-1]) == pytest.approx((1 / 3, 4 / 3), abs=0.002)


def test_notes_of_a_sample_or_two_are_silent_not_broken():
    melody = melody_of("C4:1/44100 D4:2/44100 E4:1/999999 r", header=SLOW)
    assert not samples_of(melody).any()


def test_a_long_note_needs_little_more_memory_than_its_file():
    tracemalloc.start()
    data = to_wav(melody_of("C4:240", header=SLOW, model=SINE))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.6 * len(data)


def test_hours_of_sound_are_refused():
    with pytest.raises(InputError, match=r"lasts 64\.0 minutes"):
        to_wav(replace(melody_of("C4:64"), header=Header(tempo=1)))
