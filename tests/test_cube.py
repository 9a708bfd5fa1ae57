import pickle
import tracemalloc

import joblib
import numpy as np
import pytest
from engine_truth import FS, WINDOWS, chirp, noise
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from skwlct import SynchroSqueezer, WLCTTransformer, XRaySmoother, renyi_entropy
from skwlct._core import transform

STAGES = {
    "WLCT": [],
    "XWLCT": [XRaySmoother],
    "SWLCT": [SynchroSqueezer],
    "SXWLCT": [XRaySmoother, SynchroSqueezer],
}


def cube_of(X, stage="WLCT", **params):
    params = {"fs": FS, "alpha": 60, "chirprates": [-50, 0, 40, 90], "hop": 3, **params}
    steps = [step() for step in STAGES[stage]]
    return make_pipeline(WLCTTransformer(**params), *steps).fit_transform(X)


@pytest.mark.parametrize("stage", STAGES)
def test_it_is_like_its_array(stage):
    cube = cube_of(noise((3, 70)), stage)
    array = np.asarray(cube)
    assert (cube.shape, cube.dtype, cube.ndim, len(cube)) == (array.shape, array.dtype, 4, 3)
    assert cube.shape[1:] == (len(cube.chirprates), len(cube.freqs), len(cube.times))
    assert f" {stage}," in repr(cube)
    assert_allclose(list(cube), array)
    assert_allclose(cube.project(), np.abs(array).max(axis=1))
    assert_allclose(cube.project("chirprate"), np.abs(array).max(axis=2))

    s = np.s_
    keys = [
        *(1, -1, (), s[...], s[0, 1, 2, 3], s[..., -1], s[None, 2, ..., None, 4:9]),
        *(s[::-1, ::2, 9:2:-3, ::7], s[:, 1:1], s[..., 99:], s[[]], [2, 0, 2]),
        *(s[0, :, 5, [20, 1, 2]], s[:, [[0], [3]], :, [4, -1]], s[[0, 1], [1, 2], [3, 4], [0, 23]]),
        *(s[:, :, cube.freqs > 30], np.abs(array) > np.abs(array).mean(), s[[True, False, True]]),
    ]
    for key in keys:
        assert np.shape(cube[key]) == np.shape(array[key])
        assert_allclose(cube[key], array[key], atol=1e-14)


@pytest.mark.parametrize(
    "key", [3, (0, 0, 0, -99), (0,) * 5, (..., 0, ...), 0.5, "a", [True, False], (0, [9])]
)
def test_bad_indices(key):
    with pytest.raises(IndexError):
        cube_of(noise((3, 70)))[key]


@pytest.mark.parametrize(("kind", "alpha"), WINDOWS)
def test_reassignment_is_exact_on_a_chirp(kind, alpha):
    params = {"kind": kind, "alpha": alpha, "chirprates": [-14, 9, 20], "n_fft": 512, "hop": 32}
    cube = cube_of([3 * chirp(-20.3, 11)], **params)
    values, frequency, chirprate = cube.reassignment()
    assert_allclose(values, cube, atol=1e-14)
    strong = (np.abs(values) > 0.1 * np.abs(values).max()) & (abs(cube.times - 2) < 0.3)
    assert strong.sum() > 100
    assert_allclose((frequency - 11 * cube.times)[strong], -20.3, atol=1e-6)
    assert_allclose(chirprate[strong], 11, atol=1e-6)


def test_reassignment_is_undefined_in_silence():
    values, frequency, chirprate = cube_of(np.zeros((1, 30))).reassignment()
    assert not values.any()
    assert np.isnan([frequency, chirprate]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cube: cube.reassignment(), "WLCTTransformer"),
        (lambda cube: cube.project("time"), "onto"),
        (lambda cube: np.asarray(cube, copy=False), "copy"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(cube_of(noise((1, 30)), "XWLCT"))


def test_a_huge_cube_refuses_at_once_but_gives_its_parts():
    X = noise((1, 2_000_000))
    cube = cube_of(X, chirprates=np.linspace(-9, 9, 513), n_fft=8192, hop=1)
    for whole in (np.asarray, type(cube).reassignment, lambda cube: cube[0]):
        with pytest.raises(MemoryError, match=r"513 x 4097 x 2000000 .* GB.* hop"):
            whole(cube)
    small = cube_of(X[:, :200], chirprates=[9], n_fft=8192, hop=1)
    assert_allclose(cube[0, -1, :, ::1_000_000][:, 0], small[0, 0, :, 0], atol=1e-14)


@pytest.mark.parametrize("stage", STAGES)
def test_it_pickles_and_hashes_by_content(stage):
    X = noise((2, 50))
    cube = cube_of(X, stage)
    before = joblib.hash(cube)
    values = np.asarray(cube)
    copy = pickle.loads(pickle.dumps(cube))
    assert_array_equal(copy, values)
    assert before == joblib.hash(cube) == joblib.hash(copy)
    assert before == joblib.hash(cube_of(np.asfortranarray(X), stage))
    assert before != joblib.hash(cube_of(-X, stage))
    assert before != joblib.hash(cube_of(X, stage, alpha=61))


def test_later_edits_do_not_reach_it():
    X, grid = noise((2, 50)), np.array([-5.0, 5.0])
    view = X[:]
    view.flags.writeable = False
    cube = cube_of(view, chirprates=grid)
    before = np.asarray(cube)
    X[:], grid[:], cube.chirprates[:], cube[0][:] = 0, 0, 0, 0
    assert_array_equal(cube, before)
    assert_array_equal(cube.chirprates, [-5, 5])


def test_a_mapped_file_is_read_by_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(transform, "BLOCK_CELLS", 2**13)
    np.save(tmp_path / "long.npy", noise((1, 1_000_000)))
    X = np.load(tmp_path / "long.npy", mmap_mode="r")
    params = {"alpha": 0.1, "chirprates": [0], "hop": 1000, "n_fft": 1024, "freq_range": (9, 10)}
    expected = cube_of(np.array(X), "SXWLCT", **params)
    expected = expected.project(), renyi_entropy(expected)
    tracemalloc.start()
    try:
        cube = cube_of(X, "SXWLCT", **params)
        found = cube.project(), renyi_entropy(cube)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < X.nbytes / 3
    assert_array_equal(found[0], expected[0])
    assert found[1] == expected[1]


@pytest.mark.parametrize("verbose", [False, True])
def test_progress(verbose, capsys):
    np.asarray(cube_of(noise((2, 30)), verbose=verbose))
    assert ("20/20" in capsys.readouterr().err) == verbose
