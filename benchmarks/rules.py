"""Random specs against the independent checker in judges/, and small ones against brute force.

python -m benchmarks.rules [COUNT]
"""

from __future__ import annotations

import sys
from collections import Counter
from random import Random

import flowscore
from benchmarks.judges.rules import (
    Case,
    broken_form,
    broken_rules,
    is_solvable,
    random_case,
    small_case,
)


def outcome(case: Case) -> str:
    try:
        melody = flowscore.compose(case.text)
    except flowscore.ImpossibleError:
        return "impossible"
    except flowscore.GaveUpError:
        return "gave up"
    return "BROKEN" if broken_rules(case, melody.tones) or broken_form(case, melody) else "kept"


def main(count: int) -> int:
    outcomes: Counter[str] = Counter()
    small: Counter[str] = Counter()
    for seed in range(count):
        case = random_case(Random(seed))
        outcomes[result := outcome(case)] += 1
        if result in ("BROKEN", "gave up"):
            print(f"{result}:\n{case.text}")
        case, size = small_case(Random(seed))
        expected = "kept" if is_solvable(case, size) else "impossible"
        small[expected if outcome(case) == expected else "DISAGREES"] += 1
    print(f"{count} random specs: {dict(outcomes)}")
    print(f"{count} small specs, as brute force also finds: {dict(small)}")
    return outcomes["BROKEN"] + small["DISAGREES"]


if __name__ == "__main__":
    sys.exit(bool(main(int(sys.argv[1]) if sys.argv[1:] else 1000)))
