"""The paper's method alone: ridges read off a cube, then group retrieval."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from skwlct import (
    ModeDecomposer,
    SynchroSqueezer,
    VoiceDecomposer,
    WLCTTransformer,
    XRaySmoother,
    decompose,
)
from skwlct._core import transform
from skwlct.datasets import paper_signal

KNOWN = paper_signal("x")
MODES, MIDDLE = KNOWN.modes[::-1], slice(64, 448)
ALPHAS = {1: 0.05, 2: 6.2, 5: 0.061, 6: 23}
PRINTED = {1: 0.0102, 2: 0.0088, 5: 0.0112, 6: 0.0118}
PAPER = {"method": "ridges", "refine": False}


def on_cube(x, *steps, n_modes=2, **window):
    steps = WLCTTransformer(fs=128, **window), *(step() for step in steps)
    cube = make_pipeline(*steps).fit_transform(x[None])
    return ModeDecomposer(n_modes, **PAPER).decompose(cube)[0]


def rmse(true, result):
    return np.sqrt(np.mean(abs(true - result.to_array())[:, MIDDLE] ** 2, axis=1))


@pytest.mark.parametrize("kind", ALPHAS)
def test_each_kind_is_as_exact_as_the_paper_prints(kind):
    window = {"kind": kind, "alpha": ALPHAS[kind], "max_chirprate": 30}
    assert rmse(MODES, on_cube(KNOWN.signal, SynchroSqueezer, **window)).max() < PRINTED[kind]


@pytest.mark.parametrize("part", [np.asarray, np.real])
@pytest.mark.parametrize(
    "steps", [(), (XRaySmoother,), (SynchroSqueezer,), (XRaySmoother, SynchroSqueezer)]
)
def test_ridges_lie_between_the_bins_of_every_stage(steps, part):
    result = on_cube(part(KNOWN.signal), *steps, alpha=6.2, max_chirprate=31, n_chirprates=22)
    # The WLCT's bins are 0.67 Hz and 3 Hz/s apart.
    truth = zip(result.modes, KNOWN.frequencies[::-1], KNOWN.chirprates[::-1], strict=True)
    for mode, frequency, chirprate in truth:
        assert_allclose(mode.frequency[MIDDLE], frequency[MIDDLE], atol=0.15)
        assert np.median(abs(mode.chirprate - chirprate)) < 0.2
    assert rmse(part(MODES), result).max() < 0.03
    assert_allclose(result.crossings[["time", "frequency"]], [[2, 34]], atol=0.1)
    assert result.crossings["margin"].isna().all()


@pytest.mark.filterwarnings("ignore:A mode sweeps faster", "ignore:The modes hold")
@pytest.mark.parametrize(("alpha", "reach"), [(2.5, 1), (300, 20)])
def test_a_cube_that_does_not_show_the_modes_does_not_give_them(alpha, reach):
    known = paper_signal("y")
    good, bad = (
        on_cube(known.signal, XRaySmoother, SynchroSqueezer, alpha=own[0], max_chirprate=own[1])
        for own in [(2.5, 20), (alpha, reach)]
    )
    assert rmse(known.modes[::-1], good).max() < 0.03
    assert min(rmse(true, bad).max() for true in (known.modes, known.modes[::-1])) > 0.3


def test_a_ridge_keeps_to_its_mode_when_the_other_grows_louder():
    t = KNOWN.times
    modes = MODES * np.array([1.5 - t / 4, 0.5 + t / 4])
    result = on_cube(modes.sum(axis=0), SynchroSqueezer, alpha=6.2, max_chirprate=30)
    assert rmse(modes, result).max() < 0.03


def test_plain_signals_get_the_papers_cube():
    window = {"alpha": 6.2, "max_chirprate": 30, "freq_range": (0, 60)}
    wanted = on_cube(KNOWN.signal, XRaySmoother, SynchroSqueezer, **window).to_array()
    assert_array_equal(decompose(KNOWN.signal, 128, 2, **PAPER, **window).to_array(), wanted)
    voices = VoiceDecomposer(2, fs=128, **PAPER, **window).fit_transform([KNOWN.signal])
    assert_array_equal(voices[0], wanted)


@pytest.mark.parametrize(("part", "offset"), [(np.asarray, 0), (np.real, 100)])
def test_the_finish_makes_linear_chirps_exact(part, offset):
    x = 1e-9 * (part(KNOWN.signal) + offset)
    rough, fine = (decompose(x, 128, 2, method="ridges", refine=own) for own in (False, True))
    assert abs(1e9 * fine.to_array() - part(MODES))[:, MIDDLE].max() < 3e-4
    assert 1e-3 < abs(1e9 * rough.to_array() - part(MODES))[:, MIDDLE].max() < 0.03
    assert_allclose(fine.signal, x)


def test_blocks_and_threads_do_not_change_the_result(monkeypatch):
    wanted = decompose(KNOWN.signal, 128, 2, **PAPER).to_array()
    monkeypatch.setattr(transform, "BLOCK_CELLS", 2**15)
    assert_allclose(decompose(KNOWN.signal, 128, 2, n_jobs=2, **PAPER).to_array(), wanted)


def test_two_modes_are_followed_through_many_crossings():
    n = np.arange(20_000)
    modes = np.cos(2 * np.pi * (0.25 * n + np.array([[-20], [20]]) * np.sin(n / 300)))
    x = modes.sum(axis=0) + 0.1 * np.random.default_rng(0).standard_normal(len(n))
    result = decompose(x, n_modes=2, alpha=2e-4, max_chirprate=4e-4, **PAPER)
    assert len(result.crossings) == 21
    assert np.std(result.to_array() - modes) < 0.06
    assert_allclose([mode.snr_db for mode in result.modes], 10 * np.log10(0.5 / 0.01), atol=2)


def test_a_complex_mode_runs_on_past_half_the_rate():
    n = np.arange(1500)
    x = np.exp(2j * np.pi * (0.3 * n + 1.5e-4 * n**2))
    (mode,) = decompose(x, n_modes=1, alpha=2e-4, max_chirprate=6e-4, **PAPER).modes
    assert np.std(mode.signal - x) < 0.02
    assert abs(mode.frequency).max() <= 0.5


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("n_times", [1, 2, 13, 40])
def test_a_very_short_signal_gives_a_finite_result(n_times, refine):
    x = np.cos(np.arange(n_times))
    assert_allclose(decompose(x, n_modes=2, method="ridges", refine=refine).signal, x)


@pytest.mark.parametrize("level", [0, 0.3])
def test_silence_has_no_ridges(level):
    with pytest.warns(UserWarning, match="Only 0 of the n_modes=2"):
        assert not decompose(np.full(300, level), n_modes=2, method="ridges").modes


@pytest.mark.filterwarnings("ignore:A mode sweeps faster")
def test_modes_that_cancel_one_another_are_warned_of():
    x = np.random.default_rng(0).standard_normal(400)
    with pytest.warns(UserWarning, match="times the signal's energy.*Ask for fewer"):
        decompose(x, n_modes=8, alpha=0.01, max_chirprate=0.01, **PAPER)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_modes": "auto"}, "needs the number of ridges.*n_modes"),
        ({"method": "ridge"}, "method must be 'search' or 'ridges'"),
        ({"nan_policy": "omit", "x": np.r_[np.ones(50), np.nan]}, "cannot omit.*Fill the gaps"),
    ],
)
def test_what_the_paper_cannot_do_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        decompose(**{"x": KNOWN.signal, "n_modes": 2, "method": "ridges"} | options)


def test_a_pickle_from_before_the_parameters_gets_their_defaults():
    old = ModeDecomposer(2)
    del old.method, old.effort
    assert pickle.loads(pickle.dumps(old)).get_params() == ModeDecomposer(2).get_params()


def test_the_core_imports_nothing_of_the_search():
    # An empty package stands in for the real one, which imports everything.
    code = (
        "import sys; from importlib.util import find_spec, module_from_spec\n"
        "sys.modules['skwlct'] = module_from_spec(find_spec('skwlct'))\n"
        "import skwlct._core.extract, skwlct._core.retrieve\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "skwlct._core.maxima" in loaded
    assert "skwlct._separation" not in loaded
