from itertools import combinations

import numpy as np
import pytest

from skwlct._numerics.runs import best_run, runs


def test_runs_reach_the_ends():
    assert runs(np.array([1, 1, 0, 0, 1, 0, 1], bool)).tolist() == [[0, 2], [4, 5], [6, 7]]


@pytest.mark.parametrize("seed", range(5))
def test_the_best_run_is_that_of_a_full_search(seed):
    gains = np.random.default_rng(seed).standard_normal(40)
    start, stop = max(combinations(range(41), 2), key=lambda ends: gains[slice(*ends)].sum())
    assert best_run(gains) == (start, stop, pytest.approx(gains[start:stop].sum()))


def test_losses_alone_have_no_best_run():
    assert best_run(-np.ones(5)) == (0, 0, 0.0)
