"""Scores every chord at every step of a piece, and finds the best progression.

A step is a beat, or part of one, that takes one chord. Chords are the model's 48, indexed above C.
The model's scores give each chord a probability at each step, and the progression chosen is the one
expected to have the most roots right. Other takes perturb the scores and choose again.

The 48 are four *families* (major, minor, dominant, diminished) on each root. An *idiom* is a kind
of harmony with a model of its own, and a *take* is one numbered attempt. `features.at(name)` gives
each step's length in beats where a feature holds, and elsewhere 0: "anywhere" always holds,
"opening" in the first bar, and "close" from the melody's last note.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from flowscore.composer.harmony.evidence import with_evidence, with_held_chords
from flowscore.composer.harmony.features import StepFeatures, features_of
from flowscore.composer.harmony.model import MODES, ChordModel, model_for
from flowscore.composer.harmony.search import cheapest_path
from flowscore.composer.harmony.steps import ChordStep, originals_of, steps_of, sung_steps
from flowscore.composer.harmony.vocabulary import CHORD_COUNT, FAMILY_COUNT, MEMBERS, root_of
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.key import Key
from flowscore.music.metre import DOWNBEAT
from flowscore.music.piece import Piece

_PATH_WEIGHT = 0.03
"""How much a progression's own score counts, beside how many of its roots should be right."""
_ROOT_GAIN, _FAMILY_GAIN = 0.8, 0.2
"""What a beat gains by having the right root, and what more by having the right family too."""
_DWELLING_COST = 0.3
"""The cost of keeping a root over a bar line, where the chords should keep moving."""
_BEAM = 16
_FIGURE_REACH = 2
"""How many steps on either side must match for two places to count as the same figure."""

# These shape the takes after the first.
_VARIED_SHARE = 0.4
"""The share of the free bars in which the likeliest roots are handicapped."""
_HANDICAP = 1.6
_NOISE = 0.35
_HIGHEST_TEMPERATURE = 2


@dataclass(frozen=True, eq=False)
class ChordScores:
    """The scores of one piece in one idiom, with the steps and features that they came from."""

    model: ChordModel
    steps: Sequence[ChordStep]
    """The steps. Only those in a bar with the user's own symbol keep their `harmony`."""
    carried: Sequence[ChordStep]
    """The same steps, with each of the user's chords lasting until the next."""
    originals: Sequence[int]
    """For each step, the earliest step that it repeats, or else its own index."""
    features: StepFeatures
    scores: Floats
    """Shape (steps, chords)."""
    changes: Floats
    """For each step, the score of changing chord on arriving there."""
    successions: Sequence[Floats]
    """For each step, a table of scores by the chord before and the step's own."""
    has_parts: bool
    """Whether the piece has other parts beside the melody."""
    other_idioms: Sequence[tuple[float, ChordScores]] = ()
    """The scores in other idioms, each with its share in the probabilities."""

    def link_scores(self, step: int, before: Ints, after: Ints) -> Floats:
        """Score arriving at a step on the chords `after`, from the chords `before`."""
        changed = self.successions[step][before, after] + self.changes[step]
        return np.where(before == after, 0.0, changed)

    @cached_property
    def probabilities(self) -> Floats:
        """Each chord's marginal probability, by forward-backward. Shape (steps, chords)."""
        weights = np.exp(self.scores - self.scores.max(axis=1, keepdims=True))
        # The steps of one key share a table, which is exponentiated only once.
        tables = {id(table): table for table in self.successions}
        moves = {
            table_id: np.exp(table) * (1 - np.eye(CHORD_COUNT))
            for table_id, table in tables.items()
        }
        changes = np.exp(self.changes)
        forward, backward = weights.copy(), np.ones_like(weights)
        for step in range(1, len(weights)):
            before = forward[step - 1] / forward[step - 1].sum()
            forward[step] *= before + changes[step] * before @ moves[id(self.successions[step])]
        for step in range(len(weights) - 1, 0, -1):
            after = backward[step] * weights[step]
            after /= after.sum()
            backward[step - 1] = after + changes[step] * (moves[id(self.successions[step])] @ after)
        joint: Floats = forward * backward
        probabilities: Floats = joint / joint.sum(axis=1, keepdims=True)
        return probabilities + sum(
            share * (other.probabilities - probabilities) for share, other in self.other_idioms
        )

    def likeliest(self, keeps_moving: bool = False) -> list[int]:
        """Return a chord for each step: a coherent progression with the most roots right.

        Such a progression hedges by dwelling on the tonic. With `keeps_moving`, a close rival takes
        a turn.
        """
        probabilities = self._pooled_probabilities()
        roots = probabilities.reshape(-1, 12, FAMILY_COUNT).sum(axis=2)
        roots = roots.repeat(FAMILY_COUNT, axis=1)
        beats = self.features.at("anywhere")[:, None]
        gains = (_ROOT_GAIN * roots + _FAMILY_GAIN * probabilities) * beats
        costs = -gains - _PATH_WEIGHT * self.scores

        def link(step: int, before: Ints, after: Ints) -> Floats:
            cost = -_PATH_WEIGHT * self.link_scores(step + 1, before, after)
            if keeps_moving and self.steps[step + 1].level == DOWNBEAT:
                cost += _DWELLING_COST * (root_of(before) == root_of(after))
            return cost

        return cheapest_path(list(costs), link, self.originals, beam=_BEAM)

    def _pooled_probabilities(self) -> Floats:
        """Return the probabilities averaged over the places that have the same melodic figure.

        A figure that comes again mostly has the same chord.
        """
        if self.has_parts:
            return self.probabilities
        contents = [
            (step.level, step.chord, is_close, *(note.pitch.key_number for note in step.notes))
            for step, is_close in zip(self.steps, self.features.at("close") > 0, strict=True)
        ]
        figures = defaultdict(list)
        for place in range(len(contents)):
            figure = contents[max(0, place - _FIGURE_REACH) : place + _FIGURE_REACH + 1]
            figures[tuple(figure)].append(place)
        probabilities = self.probabilities.copy()
        for places in figures.values():
            probabilities[places] = probabilities[places].mean(axis=0)
        return probabilities

    def varied(self, take: int, temperature: float) -> ChordScores:
        """Return the scores for another take: noisy, with the likeliest roots held back in places.

        The opening, the close and the user's chords are not free to vary.
        """
        rng = np.random.default_rng(abs(take))
        bar_offsets = dict.fromkeys(step.bar.offset for step in self.steps)
        numbers = {offset: number for number, offset in enumerate(bar_offsets)}
        # A repeated step counts as being in its original's bar, so that the two vary alike.
        bars = np.array([numbers[self.steps[original].bar.offset] for original in self.originals])
        is_free = (self.features.at("close") == 0) & (np.arange(len(bars)) > 0)
        if len(numbers) > 3:  # A shorter melody has no bar to spare.
            is_free &= self.features.at("opening") == 0
        is_free &= [step.harmony is None for step in self.steps]

        free_bars = rng.permutation(np.unique(bars[is_free]))
        varied_count = max(round(_VARIED_SHARE * len(free_bars)), 1)
        is_varied = is_free & np.isin(bars, free_bars[:varied_count])
        likeliest_roots = root_of(np.array(self.likeliest()))
        is_likeliest = root_of(np.arange(CHORD_COUNT)) == likeliest_roots[:, None]
        noise = _NOISE * rng.gumbel(size=(len(numbers), 12)).repeat(FAMILY_COUNT, axis=1)[bars]
        shift = is_free[:, None] * noise - _HANDICAP * (is_varied[:, None] & is_likeliest)
        # An alternative is worth offering only if it holds the melody.
        for place, step in enumerate(self.steps):
            if step.notes and is_free[place]:
                is_foreign = ~MEMBERS[:, step.notes[0].pitch.key_number % 12]
                shift[place] -= _HANDICAP * (is_foreign & ~is_likeliest[place])
        scale = min(temperature, _HIGHEST_TEMPERATURE) * self.features.at("anywhere")[:, None]
        return replace(self, scores=self.scores + scale * shift, other_idioms=())


def chord_scores(
    piece: Piece, idioms: Mapping[str, float], more_cuts: Iterable[Fraction] = ()
) -> ChordScores:
    """Score the chords of a piece that has at least one note.

    `idioms` has each model's share; the largest gives the vocabulary. `more_cuts` are offsets
    between beats at which the chord may change too.
    """
    carried = with_held_chords(sung_steps(steps_of(piece, more_cuts)), piece)
    steps = [replace(step, harmony=None) if step.is_carried else step for step in carried]
    features = features_of(steps, piece)
    keys = [step.key for step in steps]
    originals = originals_of(steps, piece)

    def scores_in(idiom: str) -> ChordScores:
        model = model_for(idiom)
        modal = frozenset(key for key in set(keys) if _is_modal(key, piece, idiom))
        scores = with_evidence(model.chord_scores(features, keys, modal), piece, carried, features)
        tables = {key: model.succession_scores(key, key in modal) for key in set(keys)}
        changes = features.changes @ model.changes
        successions = [tables[key] for key in keys]
        return ChordScores(
            model=model,
            steps=steps,
            carried=carried,
            originals=originals,
            features=features,
            scores=scores,
            changes=changes,
            successions=successions,
            has_parts=bool(piece.parts),
        )

    main, *others = sorted(idioms, key=idioms.__getitem__, reverse=True)
    return replace(
        scores_in(main), other_idioms=[(idioms[idiom], scores_in(idiom)) for idiom in others]
    )


def _is_modal(key: Key, piece: Piece, idiom: str) -> bool:
    """Return whether the chords should keep to the triads of the key's own scale."""
    degrees = {(note.pitch.key_number - key.tonic.semitone) % 12 for note in piece.notes}
    if key.mode in MODES:  # Major or minor.
        flat_seventh, leading_note = 10, 11
        has_only_flat_seventh = flat_seventh in degrees and leading_note not in degrees
        return idiom == "folk" and key.mode == "minor" and has_only_flat_seventh
    # A song with blue notes is easily mistaken for a modal one.
    return idiom != "song" or len(degrees) <= len(key.scale)
