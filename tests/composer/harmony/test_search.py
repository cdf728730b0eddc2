from itertools import pairwise, product

import numpy as np
import pytest

from flowscore.composer.harmony.search import cheapest_path


def problem(seed, originals):
    random = np.random.default_rng(seed)
    costs = list(random.random((len(originals), 3)))
    links = random.random((len(originals), len(originals), 3, 3))

    def link(place, before, after):
        return links[originals[place], originals[place + 1]][before, after]

    def total(path):
        steps = sum(link(place, *pair) for place, pair in enumerate(pairwise(path)))
        return steps + sum(cost[choice] for cost, choice in zip(costs, path, strict=True))

    return costs, link, total


@pytest.mark.parametrize("seed", range(10))
def test_it_finds_what_trying_everything_finds(seed):
    costs, link, total = problem(seed, range(5))
    best = min(product(range(3), repeat=5), key=total)
    assert tuple(cheapest_path(costs, link, range(5))) == best


def test_a_repeat_takes_the_same_choices_and_its_join_counts():
    def link(place, before, after):
        return 10.0 * ((place == 1) & (before == 0) & (after == 0))

    costs = [np.array([0.0, 3.0]), np.array([0.0, 1.0])] * 2
    assert cheapest_path(costs, link, [0, 1, 0, 1]) == [0, 1, 0, 1]
