from dataclasses import replace

import numpy as np
import pytest
from engine_truth import FS, WINDOWS, chirp, noise
from numpy.testing import assert_allclose
from scipy.signal import find_peaks

from skwlct import WLCTTransformer, XRaySmoother


@pytest.mark.parametrize("half_width", [0.13, 5])
def test_values_are_weighted_means_along_the_rays(half_width):
    step = WLCTTransformer(fs=FS, alpha=60, chirprates=[-170, 0, 47], n_fft=32, hop=5)
    cube = step.fit_transform(noise((1, 80)))
    magnitude = np.abs(cube[0])
    expected = np.empty_like(magnitude)
    for i, m in np.ndindex(magnitude[:, 0].shape):
        lags = cube.times - cube.times[m]
        rays = [
            np.interp(cube.freqs + cube.chirprates[i] * lag, cube.freqs, column, np.nan, np.nan)
            for lag, column in zip(lags, magnitude[i].T, strict=True)
        ]
        weights = np.exp(-0.5 * (lags / 0.1) ** 2) * (abs(lags) <= half_width)
        expected[i, :, m] = np.ma.average(np.ma.masked_invalid(rays), 0, weights)
    found = XRaySmoother(sigma=0.1, half_width=half_width).fit_transform(cube)
    assert_allclose(found[0], expected)


def test_skipping_close_frames_changes_the_means_little():
    step = WLCTTransformer(fs=FS, alpha=6, chirprates=[-20, 0, 9], hop=1)
    cube = XRaySmoother().fit_transform(step.fit_transform([chirp(20, 8) + chirp(50, -5)]))
    chain = cube._recipe.chain
    exact = cube._with(replace(chain, stride=1))[0]
    assert chain.stride == 4
    assert_allclose(cube[0], exact, atol=0.015 * exact.max())


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
def test_no_frame_is_skipped_on_an_automatic_grid(kind, alpha):
    step = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, max_chirprate=20)
    assert (
        XRaySmoother().fit_transform(step.fit_transform([chirp(20, 8)]))._recipe.chain.stride == 1
    )


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
def test_it_parts_a_shallow_crossing(kind, alpha):
    rates = np.arange(4, 16, 0.25)
    step = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, chirprates=rates, n_fft=512, hop=8)
    cube = XRaySmoother().fit_transform(step.fit_transform([chirp(20, 8) + chirp(12, 12)]))
    line = cube[0, :, np.searchsorted(cube.freqs, 36), np.searchsorted(cube.times, 2)]
    peaks = find_peaks(line)[0]
    assert_allclose(np.sort(rates[peaks[np.argsort(line[peaks])[-2:]]]), [8, 12], atol=0.5)


@pytest.mark.parametrize(
    ("params", "message"),
    [({"sigma": 0}, "sigma"), ({"half_width": None}, "half_width"), ({"sigma": 0.01}, "hop")],
)
def test_bad_parameters(params, message):
    cube = WLCTTransformer(fs=FS, alpha=6, chirprates=[0], hop=8).fit_transform(noise((1, 99)))
    with pytest.raises(ValueError, match=message):
        XRaySmoother(**params).fit_transform(cube)
