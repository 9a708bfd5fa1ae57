"""Work is local: the budget's arithmetic, and what it means for a long signal."""

from types import SimpleNamespace

import numpy as np
import pytest

import skwlct
from skwlct._separation.effort import Budget
from skwlct._separation.model.scene import HORIZON
from skwlct._separation.propose.events import events_of
from skwlct._separation.propose.track import Track

HERE, NEAR, FAR = (range(start, start + 10) for start in (0, HORIZON // 2, 3 * HORIZON))


def test_spending_counts_only_within_the_horizon():
    budget = Budget(np.ones(100), lead=0)
    budget.spend(HERE, 1000)
    assert [budget.allows(span) for span in (HERE, NEAR, FAR)] == [False, False, True]


def test_a_weight_counts_against_the_share_alone():
    whole = Budget(np.array([100.0]), lead=0)
    share = whole.share(0.5)
    share.spend(HERE, 20, weight=3)
    assert (share.allows(HERE), whole.allows(HERE)) == (False, True)
    whole.spend(HERE, 80)
    assert not whole.allows(HERE)


@pytest.mark.parametrize("n_times", [100, 2 * HORIZON, 100 * HORIZON])
def test_a_moments_allowance_follows_the_effort_and_not_the_length(n_times):
    middle = range(n_times // 2, n_times // 2 + 1)
    for effort, work, is_left in [(1, 1.8e6, True), (1, 2e6, False), (2, 3.6e6, True)]:
        budget = Budget.of(SimpleNamespace(n_times=n_times, origin=7), effort)
        budget.spend(middle, work)
        assert budget.allows(middle) == is_left


def test_neither_a_long_line_nor_a_faint_track_ties_events_together():
    spans = [(0, 900, 500), (800, 2000, 500), (1900, 5100, 20), (5000, 6000, 500), (0, 10**6, 500)]
    tracks = [Track(np.zeros((3, 2)), 1.0, 16.0, a, b, 1.0, evidence) for a, b, evidence in spans]
    assert events_of(tracks) == [range(2000), range(5000, 6000)]


def notes(count, n_times, seed):
    """Decaying tones at random times and pitches, as rows."""
    rng, rows, lags = np.random.default_rng(seed), np.zeros((count, n_times)), np.arange(3000)
    for row, freq in zip(rows, rng.permutation(np.linspace(0.03, 0.45, count)), strict=True):
        row[rng.integers(n_times - 3000) + lags] = np.hanning(3000) * np.cos(
            2 * np.pi * freq * lags
        )
    return rows


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_crowd_elsewhere_does_not_starve_faint_calls():
    faint = np.pad(0.05 * notes(4, 30_000, 0), [(0, 0), (220_000, 0)])
    x = faint.sum(axis=0) + 1e-3 * np.random.default_rng(0).standard_normal(250_000)
    x[:40_000] += notes(120, 40_000, 1).sum(axis=0)
    late = [mode for mode in skwlct.decompose(x, effort=0.2).modes if mode.start > 200_000]
    assert len(late) == 4
    for mode in late:
        errors = faint[:, mode.start : mode.stop] - mode.signal
        assert np.linalg.norm(errors, axis=1).min() < 0.05 * np.linalg.norm(mode.signal)


def test_sound_that_is_left_for_lack_of_effort_is_warned_of_and_found_with_more():
    x = notes(12, 20_000, 2).sum(axis=0) + 0.01 * np.random.default_rng(0).standard_normal(20_000)
    with pytest.warns(UserWarning, match=r"line, near .* Hz from .* ran out.*Raise effort"):
        starved = skwlct.decompose(x, effort=1e-4)
    assert starved.residual.std() > 0.1
    assert skwlct.decompose(x).residual.std() < 0.012


@pytest.mark.parametrize("effort", [0, -1, "auto", np.inf, 1e9])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(ValueError, match="effort must be"):
        skwlct.VoiceDecomposer(effort=effort).fit(np.ones((1, 50)))
