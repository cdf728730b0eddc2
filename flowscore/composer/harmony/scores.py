"""The model's view of one piece: each chord's score and chance at each step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from flowscore.composer.harmony.evidence import with_evidence, with_held_chords
from flowscore.composer.harmony.features import Cues, cues_of
from flowscore.composer.harmony.model import MODES, ChordModel, model_for
from flowscore.composer.harmony.search import cheapest_path
from flowscore.composer.harmony.steps import ChordStep, originals_of, steps_of, sung_steps
from flowscore.composer.harmony.vocabulary import CHORD_COUNT, MEMBERS
from flowscore.flow.arrays import Floats, Ints
from flowscore.music.key import Key
from flowscore.music.metre import DOWNBEAT
from flowscore.music.piece import Piece

_PATH_WEIGHT = 0.03
"""How much a progression's own score counts, beside how many of its roots should be right."""
_DWELLING = 0.3
_FIGURE = 2
"""Steps on either side."""
_VARIED_SHARE = 0.4
_HANDICAP, _NOISE = 1.6, 0.35


@dataclass(frozen=True, eq=False)
class ChordScores:
    model: ChordModel
    steps: Sequence[ChordStep]
    """Only those in a bar with the user's own symbol keep their `harmony`."""
    carried: Sequence[ChordStep]
    """The same steps, with the user's chords lasting until the next."""
    originals: Sequence[int]
    cues: Cues
    scores: Floats
    """By step and chord above C."""
    changes: Floats
    successions: Sequence[Floats]
    """For each step, the scores by the chord before and its own."""
    has_parts: bool
    advisers: Sequence[tuple[float, ChordScores]] = ()
    """Other idioms, each with its share in the chances."""

    def link_scores(self, step: int, before: Ints, after: Ints) -> Floats:
        """For arriving at a step."""
        changed = self.successions[step][before, after] + self.changes[step]
        return np.where(before == after, 0.0, changed)

    @cached_property
    def chances(self) -> Floats:
        """By step and chord, over all progressions: the forward-backward algorithm."""
        odds = np.exp(self.scores - self.scores.max(axis=1, keepdims=True))
        tables = {id(table): table for table in self.successions}
        moves = {name: np.exp(table) * (1 - np.eye(CHORD_COUNT)) for name, table in tables.items()}
        changes = np.exp(self.changes)
        forward, backward = odds.copy(), np.ones_like(odds)
        for step in range(1, len(odds)):
            before = forward[step - 1] / forward[step - 1].sum()
            forward[step] *= before + changes[step] * before @ moves[id(self.successions[step])]
        for step in range(len(odds) - 1, 0, -1):
            after = backward[step] * odds[step]
            after /= after.sum()
            backward[step - 1] = after + changes[step] * (moves[id(self.successions[step])] @ after)
        both: Floats = forward * backward
        chances: Floats = both / both.sum(axis=1, keepdims=True)
        return chances + sum(share * (other.chances - chances) for share, other in self.advisers)

    def likeliest(self, keeps_moving: bool = False) -> list[int]:
        """The progression that should have the most roots right, and that holds together.

        That one hedges by dwelling on the tonic. With `keeps_moving`, a close rival takes a turn.
        """
        chances = self._pooled_chances()
        roots = chances.reshape(-1, 12, 4).sum(axis=2).repeat(4, axis=1)
        gains = (0.8 * roots + 0.2 * chances) * self.cues.at("anywhere")[:, None]
        costs = -gains - _PATH_WEIGHT * self.scores

        def link(step: int, before: Ints, after: Ints) -> Floats:
            cost = -_PATH_WEIGHT * self.link_scores(step + 1, before, after)
            if keeps_moving and self.steps[step + 1].level == DOWNBEAT:
                cost += _DWELLING * (before // 4 == after // 4)
            return cost

        return cheapest_path(list(costs), link, self.originals, beam=16)

    def _pooled_chances(self) -> Floats:
        """A figure that comes again mostly has the same chord, so its places share chances."""
        if self.has_parts:
            return self.chances
        contents = [
            (step.level, step.chord, is_close, *(note.pitch.key_number for note in step.notes))
            for step, is_close in zip(self.steps, self.cues.at("close") > 0, strict=True)
        ]
        figures = defaultdict(list)
        for place in range(len(contents)):
            figures[tuple(contents[max(0, place - _FIGURE) : place + _FIGURE + 1])].append(place)
        chances = self.chances.copy()
        for places in figures.values():
            chances[places] = chances[places].mean(axis=0)
        return chances

    def varied(self, take: int, temperature: float) -> ChordScores:
        """The odds for another take: in some bars, the likeliest roots are held back."""
        random = np.random.default_rng(abs(take))
        numbers = {bar: n for n, bar in enumerate(dict.fromkeys(s.bar.offset for s in self.steps))}
        bars = np.array([numbers[self.steps[original].bar.offset] for original in self.originals])
        is_free = (self.cues.at("close") == 0) & (np.arange(len(bars)) > 0)
        is_free &= (self.cues.at("opening") == 0) | (len(numbers) <= 3)
        is_free &= [step.harmony is None for step in self.steps]
        open_bars = random.permutation(np.unique(bars[is_free]))
        is_varied = is_free & np.isin(bars, open_bars[: round(_VARIED_SHARE * len(open_bars)) or 1])
        is_likeliest = np.arange(CHORD_COUNT) // 4 == np.array(self.likeliest())[:, None] // 4
        noise = _NOISE * random.gumbel(size=(len(numbers), 12)).repeat(4, axis=1)[bars]
        shift = is_free[:, None] * noise - _HANDICAP * (is_varied[:, None] & is_likeliest)
        # An alternative is worth offering only if it holds the melody.
        for place, step in enumerate(self.steps):
            if step.notes and is_free[place]:
                is_foreign = ~MEMBERS[:, step.notes[0].pitch.key_number % 12]
                shift[place] -= _HANDICAP * (is_foreign & ~is_likeliest[place])
        scale = min(temperature, 2) * self.cues.at("anywhere")[:, None]
        return replace(self, scores=self.scores + scale * shift, advisers=())


def chord_scores(
    piece: Piece, idioms: Mapping[str, float], more_cuts: Iterable[Fraction] = ()
) -> ChordScores:
    """The piece has at least one note. The idiom with the largest share gives the vocabulary."""
    carried = with_held_chords(sung_steps(steps_of(piece, more_cuts)), piece)
    steps = [replace(step, harmony=None) if step.is_carried else step for step in carried]
    cues, keys = cues_of(steps, piece), [step.key for step in steps]
    originals = originals_of(steps, piece)

    def odds_in(idiom: str) -> ChordScores:
        model = model_for(idiom)
        modal = frozenset(key for key in set(keys) if _is_modal(key, piece, idiom))
        scores = with_evidence(model.chord_scores(cues, keys, modal), piece, carried, cues)
        tables = {key: model.succession_scores(key, key in modal) for key in set(keys)}
        changes, successions = cues.changes @ model.changes, [tables[key] for key in keys]
        return ChordScores(
            model, steps, carried, originals, cues, scores, changes, successions, bool(piece.parts)
        )

    main, *others = sorted(idioms, key=idioms.__getitem__, reverse=True)
    return replace(odds_in(main), advisers=[(idioms[each], odds_in(each)) for each in others])


def _is_modal(key: Key, piece: Piece, idiom: str) -> bool:
    """Whether the chords should keep to the key's own scale."""
    degrees = {(note.pitch.key_number - key.tonic.semitone) % 12 for note in piece.notes}
    if key.mode in MODES:
        return idiom == "folk" and key.mode == "minor" and 10 in degrees and 11 not in degrees
    # A song with blue notes is easily mistaken for a modal one.
    return idiom != "song" or len(degrees) <= len(key.scale)
