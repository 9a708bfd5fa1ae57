"""What must not change the modes, on random crossing signals."""

import numpy as np
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import ModeDecomposer, decompose
from skwlct.datasets import make_crossing_signal

quickly = settings(
    max_examples=6, deadline=None, derandomize=True, phases=[Phase.explicit, Phase.generate]
)
signals = st.builds(
    lambda seed, real: make_crossing_signal(512, real=real, snr_db=25, random_state=seed).signal,
    st.integers(0, 1000),
    st.booleans(),
)


@quickly
@given(signals, st.floats(-150, 150))
def test_the_modes_scale_with_the_signal(x, exponent):
    scale = 10**exponent
    assert_allclose(decompose(scale * x).to_array() / scale, decompose(x).to_array(), atol=1e-4)


@quickly
@given(signals, st.floats(-9, 12))
def test_the_sampling_rate_only_relabels_the_axes(x, exponent):
    fs = 10**exponent
    plain, timed = decompose(x, n_modes=2), decompose(x, fs, 2)
    assert_array_equal(timed.to_array(), plain.to_array())
    axes = ["time", "frequency", "chirprate"]
    assert_allclose(timed.to_frame()[axes], plain.to_frame()[axes] * [1 / fs, fs, fs**2])
    assert_allclose([timed.alpha / fs**2], [plain.alpha])


@quickly
@example(-0.18377624517078198, 0.19132406103892202, 0.1217638128900382)
@example(-0.19890692617605135, 0.0716499387293157, 0.05373988475445469)
@given(st.floats(-0.4, 0.2), st.floats(0.05, 0.2), st.floats(0.05, 0.2))
def test_a_frequency_shift_shifts_the_modes(shift, rise, fall):
    n = np.arange(512)
    bend = (n - 256) ** 2 / 1024
    x = np.exp(2j * np.pi * (0.15 * n + np.outer([rise, -fall], bend))).sum(axis=0)
    carrier = np.exp(2j * np.pi * shift * n)
    plain, shifted = decompose(x, n_modes=2), decompose(x * carrier, n_modes=2)
    assert_allclose(shifted.to_array(), plain.to_array() * carrier, atol=0.01)
    assert_allclose(shifted.to_frame().frequency, plain.to_frame().frequency + shift, atol=1e-3)


@settings(quickly, max_examples=40)
@given(
    arrays(float, st.integers(1, 150), elements=st.floats(-1e100, 1e100)) | signals,
    st.sampled_from(["auto", 1, 3]),
    st.booleans(),
)
def test_modes_plus_residual_equal_any_input(x, n_modes, refine):
    result = decompose(x, n_modes=n_modes, refine=refine)
    rebuilt = result.to_array().sum(axis=0) + result.residual
    assert_allclose(rebuilt, x, rtol=0, atol=1e-12 * abs(x).max(), equal_nan=False)


@settings(quickly, max_examples=3)
@given(st.lists(signals, min_size=3, max_size=3), st.permutations(range(3)))
def test_neither_workers_nor_threads_nor_order_matter(batch, order):
    shuffled = ModeDecomposer(n_jobs=2).decompose([batch[row] for row in order])
    for row, result in zip(order, shuffled, strict=True):
        for n_jobs in (1, 2):
            assert_array_equal(result.to_array(), decompose(batch[row], n_jobs=n_jobs).to_array())
