"""Section 5 of Anderson's paper, transcribed formula by formula in its own symbols.

It shares no code with the engine, and has no table and no recurrence for E. Tones and harmonics
count from 0 here. Where the paper is silent it follows the readings in docs/model.md.
"""

from math import exp, floor, log2

from flowscore.flow.model import FlowModel

TINY = 1e-9


class Literal:
    """One melody. `add` appends a tone; `flow_of` gives the Φ that a tone would have."""

    def __init__(self, tones=(), model=None):
        self.model = model or FlowModel()
        self.h = self.model.weights
        self.epsilon = self.model.tolerance
        self.p = []  # p[i][k], the pitch of harmonic k of tone i
        self.rounded = []  # Round(p[i][k]), or None where the pitch is not integral
        self.lines = []  # the active ones, as (a(i-1) or None, a(i), S(a, i))
        self.established = []  # E of the last tone's harmonics
        self.flows = []  # Φ of each tone after the first
        for tone in tones:
            self.add(tone)

    def add(self, tone):
        flow, self.lines, self.established = self.step(tone)
        if self.p:
            self.flows.append(flow)
        self.p.append(self.harmonics(tone))
        self.rounded.append([self.round(pitch) for pitch in self.p[-1]])

    def flow_of(self, tone):
        return self.step(tone)[0]

    def pitch(self, tone):
        tuning = self.model.tuning
        periods, degree = divmod(tone - 60, len(tuning.degrees))
        return 60 + periods * tuning.period + tuning.degrees[degree]

    def harmonics(self, tone):
        return [self.pitch(tone) + 12 * log2(ratio) for ratio in self.model.partials]

    def round(self, pitch):
        size = len(self.model.tuning.degrees)
        tone = 60 + size * floor((pitch - 60) / self.model.tuning.period)
        while abs(self.pitch(tone + 1) - pitch) < abs(self.pitch(tone) - pitch) - TINY:
            tone += 1
        is_integral = abs(self.pitch(tone) - pitch) < self.epsilon - TINY
        return tone if is_integral or self.model.tuning.is_free else None

    def coincide(self, step, other):
        if self.model.tuning.is_free:
            return abs(step - other) / 100 < self.epsilon - TINY
        return step == other

    def phi(self, k1, k2):
        product = self.h[k1] * self.h[k2]
        return product if k1 != k2 else min(self.model.repeat_cap, product)

    def e(self, rounded, k):
        """E of harmonic k of the last tone in `rounded`."""
        i = len(rounded) - 1
        if rounded[i][k] is None:
            return 0.0
        coinciding = [
            (j, harmonic)
            for j in range(i + 1)
            for harmonic in range(len(self.h))
            if self.coincide(rounded[j][harmonic], rounded[i][k])
        ]
        total = sum(
            self.phi(k1, k2) * exp(-self.model.decay * (i - i1 - 1))
            for i1, k1 in coinciding
            for i2, k2 in coinciding
            if i1 < i2
        )
        return min(1.0, total)

    def continuation(self, here, delta, new, e):
        """a(i+1) for a line at pitch `here` whose last jump was `delta`; None if it stops."""
        longest = self.model.max_jump + self.epsilon
        sharpest = self.model.max_turn + 2 * self.epsilon
        ks = range(len(new))
        up = min((k for k in ks if new[k] >= here - self.epsilon - TINY), default=None)
        down = max((k for k in ks if new[k] <= here + self.epsilon + TINY), default=None)
        allowed = [
            k
            for k in (up, down)
            if k is not None
            and abs(new[k] - here) <= longest + TINY
            and abs(new[k] - here - delta) <= sharpest + TINY
        ]
        if len(allowed) < 2:
            return allowed[0] if allowed else None
        p = here + self.model.momentum * delta
        difference = abs(p - new[up]) - abs(p - new[down])
        if abs(difference) <= self.model.close_call + TINY and abs(e[up] - e[down]) > TINY:
            return up if e[up] > e[down] else down
        if abs(difference) <= TINY:
            return min(up, down)
        return up if difference < 0 else down

    def step(self, tone):
        """Φ, the active lines and E, were `tone` to come next."""
        model, h, new = self.model, self.h, self.harmonics(tone)
        rounded = [*self.rounded, [self.round(pitch) for pitch in new]]
        e = [self.e(rounded, k) for k in range(len(h))]
        b = [model.establishment_weight * value + (1 - model.establishment_weight) for value in e]
        total = sum(strength for _, _, strength in self.lines)
        continued, stopped = {}, 0.0
        for previous, current, strength in self.lines:
            share = strength / total if total else 0.0
            here = self.p[-1][current]
            delta = 0.0 if previous is None else here - self.p[-2][previous]
            k = self.continuation(here, delta, new, e)
            if k is None:
                stopped += share
                continue
            p = here + model.momentum * delta
            k_a, k_d = model.smoothness_weight, model.importance_weight
            a = k_a * exp(-model.smoothness_falloff * abs(new[k] - p) ** 2) + (1 - k_a)
            near = model.interference + self.epsilon + TINY
            interferes = any(abs(new[j] - here) <= near for j in range(len(h)) if j != k)
            c = 1 - model.clarity_weight if interferes else 1.0
            d = k_d * h[k] + (1 - k_d)
            kept = model.persistence
            new_strength = kept * strength + (1 - kept) * a * b[k] * c * h[k]
            if (current, k) not in continued or new_strength > continued[current, k][0]:
                continued[current, k] = (new_strength, share * a * b[k] * c * d)

        unreached = [k for k in range(len(h)) if all(k != to for _, to in continued)]
        flow = sum(term for _, term in continued.values())
        flow -= model.stop_penalty * stopped
        flow -= model.stray_penalty * sum(b[k] * h[k] for k in unreached if e[k] >= 0.5 - TINY)
        lines = [(j, k, strength) for (j, k), (strength, _) in sorted(continued.items())]
        lines += [(None, k, model.initial_strength * h[k]) for k in unreached]
        return max(flow, 0.0), lines, e
