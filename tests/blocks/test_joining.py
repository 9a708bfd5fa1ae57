"""Blocks that disagree, made by hand at 1 Hz. They overlap from sample 960 to 1600."""

import io
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct import Guide
from skwlct._blocks.ledger import Ledger
from skwlct._blocks.plan import BLOCK, plan_blocks
from skwlct._blocks.spool import Spool
from skwlct._decomposition import CROSSING, Answer, Decomposition, Mode
from skwlct._voice import labelled

BLOCKS = range(1600), range(960, 2560)


def tone(start, stop, frequency, amplitude=1.0, tie=(0, 1)):
    return range(start, stop), frequency, amplitude, tie


def block(span, tones, crossings):
    modes = []
    for own, frequency, amplitude, _ in tones:
        phase, ones = 2 * np.pi * frequency * np.array(own), np.ones(len(own))
        modes.append(
            Mode(
                start=own.start - span.start,
                fs=1.0,
                signal=amplitude * np.cos(phase),
                amplitude=amplitude * ones,
                phase=phase - 2 * np.pi * round(frequency * own.start),
                frequency=frequency * ones,
                chirprate=0 * ones,
                energy_share=0.1,
                snr_db=10.0,
                clipped=False,
            )
        )
    return Decomposition(
        modes=tuple(modes),
        residual=np.zeros(len(span)),
        fs=1.0,
        kind=2,
        alpha=1.0,
        max_chirprate=1.0,
        condition=np.ones(len(span)),
        _crossings=np.array([(time - span.start, 0.1, 0, 1, 5) for time in crossings], CROSSING),
        _labels=labelled([tie for *_, tie in tones]),
    )


def joined(left, right, crossings=((), ()), guides=((), ())):
    ledger = Ledger(Spool(io.BytesIO()), BLOCKS[1].stop, 0, np.float64)
    for span, tones, times, own in zip(BLOCKS, (left, right), crossings, guides, strict=True):
        ledger.add(span, replace(block(span, tones, times), _guides=own))
    return ledger


def track(ledger, entry, name):
    return np.concatenate([ledger.spool.get(piece.rows)[name] for piece in entry.pieces])


def labels(ledger):
    return ledger.kinship.labels([entry.role for entry in ledger.entries]).tolist()


def test_two_versions_of_a_mode_fade_into_each_other_with_one_phase():
    ledger = joined([tone(0, 1600, 0.11, 1.0)], [tone(960, 2560, 0.11, 1.5)])
    (entry,) = ledger.entries
    amplitude = track(ledger, entry, "amplitude")
    assert amplitude[[0, -1]].tolist() == [1, 1.5]
    assert abs(np.diff(amplitude)).max() < 0.05
    assert_allclose(track(ledger, entry, "phase"), 2 * np.pi * 0.11 * np.arange(2560), atol=1e-9)


def test_a_mode_that_one_block_lacks_fades_out():
    ledger = joined([tone(0, 1600, 0.1)], [tone(960, 2560, 0.3)])
    ends = [track(ledger, entry, "amplitude")[[0, -1]] for entry in ledger.entries]
    assert_allclose(ends, [[1, 0], [0, 1]], atol=0.01)


def test_the_seam_lies_where_both_blocks_hold_a_faint_mode():
    ledger = joined([tone(0, 1180, 0.1, 1e-3)], [tone(960, 2560, 0.1, 1e-3)])
    assert [entry.span for entry in ledger.entries] == [range(2560)]


def test_a_call_that_only_one_block_found_is_not_cut():
    ledger = joined([tone(1200, 1350, 0.1)], [])
    assert [entry.span for entry in ledger.entries] in ([], [range(1200, 1350)])


@pytest.mark.parametrize("times", [(1279, 1281), (1281, 1279), (1290, 1290), (1301, 1299)])
def test_a_crossing_at_the_seam_is_reported_once(times):
    sides = ([tone(span.start, span.stop, f) for f in (0.1, 0.3)] for span in BLOCKS)
    assert len(joined(*sides, crossings=np.c_[list(times)]).crossings) == 1


def test_a_voice_continues_over_a_pause_at_the_seam():
    notes = [tone(1000, 1200, 0.1, tie=(1, 1)), tone(1400, 1590, 0.2, tie=(1, 2))]
    assert labels(joined(notes, notes)) == [(0, 1), (0, 2)]


def test_the_fundamental_that_explains_most_holds_for_all_blocks():
    even = [tone(0, 1600, 0.1 * k, tie=(1, k)) for k in (1, 2)]
    every = [tone(960, 2560, 0.05 * k, tie=(1, k)) for k in (2, 3, 4)]
    assert labels(joined(even, every)) == [(0, 2), (0, 4), (0, 3)]

    three = [tone(0, 1600, 0.1 * k, tie=(1, k)) for k in (1, 2, 3)]
    mistaken = [tone(960, 2560, 0.1, tie=(1, 2)), tone(2000, 2100, 0.15, tie=(1, 3))]
    assert labels(joined(three, mistaken)) == [(0, 1), (0, 2), (0, 3), (1, 3)]


def test_a_guides_fundamental_holds_beyond_it_however_little_it_explains():
    guided = [tone(900, 1600, 0.1, tie=(1, 2))]
    beyond = [tone(960, 2560, 0.1 * k, tie=(1, k)) for k in (1, 2)]
    ledger = joined(guided, beyond, guides=([Answer(Guide(1000, 0.05), 0)], ()))
    assert labels(ledger) == [(0, 2), (0, 4)]


def test_an_exact_guide_takes_in_nothing_beyond_its_orders():
    shaft = [Answer(Guide([0, 1600], 0.1, exact=True), 0)]
    left = [tone(0, 1600, 0.15, tie=(1, 1.5))]
    right = [tone(960, 2560, 0.15 * k, tie=(1, k)) for k in (1, 2)]
    assert labels(joined(left, right, guides=(shaft, ()))) == [(0, 1.5), (1, 2)]


@pytest.mark.parametrize("n_times", [4001, 7500, 7501, 10**6 + 3])
def test_blocks_are_equal_and_cover_the_signal(n_times):
    blocks = plan_blocks(n_times, 1000, 4, None)
    lengths = [len(each) for each in blocks]
    assert (blocks[0].start, blocks[-1].stop) == (0, n_times)
    assert max(lengths) <= min(4000, min(lengths) + 1)
    assert {left.stop - right.start for left, right in pairwise(blocks)} == {500}


@pytest.mark.parametrize(
    ("n_times", "seconds", "alpha", "count"),
    [
        (BLOCK, None, None, 1),
        (BLOCK + 1, None, 100, 2),
        (3 * BLOCK, None, 0.1, 1),  # The window is over a second wide.
        (10**9, np.inf, None, 1),
        (400, 0.01, None, 1),  # Too short to join, but it need not be.
    ],
)
def test_what_fits_one_block(n_times, seconds, alpha, count):
    assert len(plan_blocks(n_times, 44100, seconds, alpha)) == count
