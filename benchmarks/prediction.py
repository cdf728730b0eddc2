"""How well the styles predict the next pitch of tunes that were kept out of the fit.

    python -m benchmarks.prediction            bits a note
    python -m benchmarks.prediction --terms    also a model fitted afresh without each term

The model is given the key, the whole rhythm, any chord symbols, and the pitches so far. The Essen
songs are only ever measured on; their key is inferred, as it would be for a user's score.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowscore.composer.fill import fill
from flowscore.music.draft import Draft
from flowscore.style.form.phrasing import estimate_phrases
from flowscore.style.pitch.facts import NoteFacts
from flowscore.style.pitch.fitting import excerpts_of, fit_pitch
from flowscore.style.pitch.prediction import predict
from flowscore.style.pitch.scorer import MELODY_TERMS, Scorer
from flowscore.style.storage import models_of
from flowscore.style.tunes import is_usable, tones_of
from flowscore.tonality.keys import estimate_keys
from training.corpus import essen_songs
from training.repertoire import STYLES, fitted_on, held_out

ESSEN_SONGS = 600


def bits(tunes: Sequence[Draft], style: str) -> float:
    """From the `probability` that users are shown, for every note but the first."""
    notes = [note for tune in tunes for note in fill(replace(tune, style=style)).notes[1:]]
    return float(-np.mean(np.log2([note.probability for note in notes])))


def by_term(songs: Sequence[Draft]) -> None:
    def facts_of(tune: Draft) -> NoteFacts:
        return NoteFacts(tune, estimate_phrases(tune))

    tunes = fitted_on("folk") + fitted_on("hymn")
    excerpts = [excerpt for tune in tunes for excerpt in excerpts_of(tune, facts_of(tune))]
    measured = [(facts_of(song), song.model, tones_of(song)) for song in map(estimate_keys, songs)]
    sets = {"all terms": MELODY_TERMS}
    sets |= {f"without {term}": set(MELODY_TERMS) - {term} for term in MELODY_TERMS}
    sets |= {"contour alone": {"contour"}, "contour and flow": {"contour", "flow"}}
    print("\nFitted afresh on folk songs and hymns, and measured on Essen")
    for name, terms in sets.items():
        models = models_of("folk")._replace(pitch=Scorer(fit_pitch(excerpts, None, 8.0, terms)))
        odds = [
            prediction.probabilities[:, -1]
            for facts, model, tones in measured
            for prediction in predict(models, facts, model, tones, tones[:, None])
        ]
        print(f"{name:20}{-np.log2(np.concatenate(odds)).mean():8.3f}", flush=True)


def main() -> None:
    songs = list(filter(is_usable, essen_songs()))[:ESSEN_SONGS]
    print(f"{'style':8}{'on':12}{'tunes':>6}{'bits':>8}")
    print(f"{'folk':8}{'Essen':12}{len(songs):6}{bits(songs, 'folk'):8.3f}")
    for style in STYLES:
        tunes = held_out(style)
        print(f"{style:8}{'its own':12}{len(tunes):6}{bits(tunes, style):8.3f}", flush=True)
    if "--terms" in sys.argv:
        by_term(songs)


if __name__ == "__main__":
    main()
