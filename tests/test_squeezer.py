import numpy as np
import pytest
from engine_truth import FS, WINDOWS, chirp, crossing, noise
from numpy.testing import assert_allclose

from skwlct import SynchroSqueezer, WLCTTransformer, XRaySmoother, renyi_entropy


def nearest(axis, values):
    return np.abs(values[..., None] - axis).argmin(axis=-1)


def within(axis, values):
    margin = (axis[1] - axis[0]) / 2
    return (axis[0] - margin <= values) & (values < axis[-1] + margin)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("params", [{}, {"n_squeezes": 3}, {"method": "extract"}])
def test_values_are_sums_over_the_cells_that_point_there(smooth, params):
    step = WLCTTransformer(fs=FS, alpha=60, chirprates=[-90, -20, 10, 80], n_fft=48, hop=9)
    wlct = step.fit_transform(noise((1, 80), is_complex=True))
    cube = XRaySmoother().fit_transform(wlct) if smooth else wlct
    found = SynchroSqueezer(freq_step=1.7, chirprate_step=13, threshold=0, **params)
    found = found.fit_transform(cube)

    _, first_freq, first_rate = (array[0] for array in wlct.reassignment())
    freq, rate = first_freq, first_rate
    own = np.indices(freq.shape)
    for _ in range(params.get("n_squeezes", 1) - 1):
        target = nearest(wlct.chirprates, rate), nearest(wlct.freqs, freq), own[2]
        moves = within(wlct.freqs, freq)
        freq, rate = np.where(moves, [first_freq[target], first_rate[target]], [freq, rate])
    kept = within(found.freqs, freq) & within(found.chirprates, rate)
    if "method" in params:
        kept &= within(wlct.freqs, freq) & (nearest(wlct.freqs, freq) == own[1])
        kept &= nearest(wlct.chirprates, rate) == own[0]
    expected = np.zeros(found.shape[1:], found.dtype)
    bins = nearest(found.chirprates, rate[kept]), nearest(found.freqs, freq[kept]), own[2][kept]
    np.add.at(expected, bins, cube[0][kept])
    assert kept.sum() > 50
    assert_allclose(found[0], expected, atol=1e-13)


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
def test_a_chirp_lands_in_one_cell_of_a_finer_grid(kind, alpha):
    step = WLCTTransformer(fs=FS, kind=kind, alpha=alpha, chirprates=[-15, 8, 15], hop=64)
    wlct = step.fit_transform([chirp(10.03, 9.7)])
    cube = SynchroSqueezer(chirprate_step=0.5).fit_transform(wlct)
    energy = np.abs(cube[0, :, :, 4]) ** 2
    cell = nearest(cube.chirprates, np.array(9.7)), nearest(cube.freqs, np.array(29.43))
    assert energy[cell] > 0.99 * energy.sum()
    assert np.diff(cube.freqs)[0] < np.diff(wlct.freqs)[0]


@pytest.mark.parametrize("scale", [1e-21, 1, 1e15])
@pytest.mark.parametrize(("threshold", "shows"), [(0.005, True), (0.02, False)])
def test_threshold_is_relative_to_the_signal(scale, threshold, shows):
    X = scale * (chirp(10, 0) + 0.01 * chirp(40, 0))[None]
    wlct = WLCTTransformer(fs=FS, alpha=6, chirprates=[-5, 0, 5], hop=64).fit_transform(X)
    cube = SynchroSqueezer(threshold=threshold).fit_transform(wlct)
    assert cube[0, :, cube.freqs < 20, 4].any()
    assert cube[0, :, cube.freqs > 20, 4].any() == shows


def test_repeating_concentrates_a_curved_mode():
    t = np.arange(512) / FS
    X = np.exp(2j * np.pi * (30 * t + 3 * np.sin(3 * t)))[None]
    wlct = WLCTTransformer(fs=FS, alpha=6, max_chirprate=40, hop=16).fit_transform(X)
    once, often = (SynchroSqueezer(n_squeezes=n).fit_transform(wlct) for n in (1, 5))
    assert np.count_nonzero(often) < np.count_nonzero(once) / 3
    assert renyi_entropy(often) < renyi_entropy(wlct) - 5


@pytest.mark.parametrize(
    ("params", "error"),
    [
        ({"freq_step": 0}, ValueError),
        ({"chirprate_step": "fine"}, ValueError),
        ({"threshold": 1}, ValueError),
        ({"threshold": None}, ValueError),
        ({"n_squeezes": 0}, ValueError),
        ({"method": "both"}, ValueError),
        ({"freq_step": 1e-12}, MemoryError),
    ],
)
def test_bad_parameters(params, error):
    cube = WLCTTransformer(fs=FS, alpha=6, max_chirprate=30).fit_transform(crossing())
    with pytest.raises(error, match=next(iter(params))):
        SynchroSqueezer(**params).fit_transform(cube)
