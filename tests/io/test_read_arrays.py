import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat
from scipy.sparse import eye_array

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TONE = 0.5 * np.sin(0.3 * np.arange(4000))


@pytest.mark.parametrize(
    ("array", "options", "fs"),
    [
        (TONE, {}, None),
        (TONE[:, None].astype(">f8"), {"fs": 3}, 3),
        (np.c_[np.arange(4000) / 50, TONE], {}, 50),
        (np.array([-TONE, TONE]), {"channel": 1}, None),
        (np.rec.fromarrays([np.arange(4000) * 4, TONE], names="t_ms,v"), {}, 250),
    ],
)
def test_npy(tmp_path, array, options, fs):
    np.save(tmp_path / "a.npy", array)
    found = read_signal(tmp_path / "a.npy", **options)
    assert_array_equal(found.signal, TONE)
    assert found.fs == fs


@pytest.mark.parametrize(
    ("variables", "channel"),
    [
        ({"y": TONE, "Fs": 50, "note": "text"}, None),
        ({"y": TONE, "t": np.arange(4000) / 50}, None),
        ({"run": {"data": TONE, "sample_rate": 50}}, None),
        ({"y": TONE, "Fs_kHz": 0.05, "band": [1, 20]}, None),
        ({"A": TONE, "Tinterval": 0.02, "Length": 4000}, None),
        ({"y": TONE, "t": np.arange(4000) * 20, "fs": 50}, None),
        ({"a": {"y": -TONE, "fs": 9}, "b": {"y": TONE, "fs": 50}}, "b.y"),
        ({"trials": np.array([TONE[:99], TONE], object), "fs": 50}, "trials{2}"),
        ({"epochs": np.array([[-TONE, TONE], [-TONE, -TONE]]), "fs": 50}, "epochs[0, 1]"),
        ({"x": -TONE, "y": TONE, "fs": 50}, "y"),
    ],
)
def test_mat(tmp_path, variables, channel):
    savemat(tmp_path / "a.mat", variables)
    signal, fs = read_signal(tmp_path / "a.mat", channel=channel)
    assert_array_equal(signal, TONE)
    assert fs == 50


@pytest.mark.parametrize(
    "other",
    [
        {"x": TONE, "fs": 500},
        {"x": TONE, "settings": {"fs": 500}},
        {"x": TONE, "t": np.arange(4000) / 500},
    ],
)
def test_a_signal_does_not_take_the_rate_of_another_struct(tmp_path, other):
    savemat(tmp_path / "a.mat", {"ecg": other, "resp": {"x": -TONE}})
    assert read_signal(tmp_path / "a.mat", channel="ecg.x").fs == 500
    assert read_signal(tmp_path / "a.mat", channel="resp.x").fs is None
    savemat(tmp_path / "a.mat", {"runs": np.array([other, {"x": -TONE}], object)})
    assert read_signal(tmp_path / "a.mat", channel="runs{1}.x").fs == 500
    assert read_signal(tmp_path / "a.mat", channel="runs{2}.x").fs is None


def test_a_rate_from_a_struct_of_settings_is_doubted_among_several_signals(tmp_path):
    savemat(tmp_path / "a.mat", {"data": {"x": TONE}, "info": {"fs": 50}})
    assert read_signal(tmp_path / "a.mat").fs == 50
    savemat(tmp_path / "a.mat", {"ecg": {"x": TONE}, "resp": {"x": TONE}, "info": {"fs": 50}})
    with pytest.warns(UserWarning, match="may belong to another signal"):
        assert read_signal(tmp_path / "a.mat", channel="resp.x").fs == 50


def test_pickles_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1.0, 2.0], object))
    with pytest.raises(ValueError, match="Pickles are never loaded"):
        read_signal(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.mat"])
def test_damaged_files(tmp_path, name):
    (tmp_path / name).write_bytes(b"not what the name says" * 20)
    with pytest.raises(ValueError, match=r"damaged|format is unknown"):
        read_signal(tmp_path / name)


@pytest.mark.parametrize("trials", [np.array([TONE[:99], TONE], object), np.ones((2, 3, 400))])
def test_labels_are_not_taken_for_the_signal(tmp_path, trials):
    savemat(tmp_path / "a.mat", {"trials": trials, "labels": [7, 3]})
    with pytest.raises(ValueError, match=r"holds \d signals: 0 'trials"):
        read_signal(tmp_path / "a.mat")


def test_unread_variables_are_reported(tmp_path):
    savemat(tmp_path / "a.mat", {"data": eye_array(9).tocsc(), "labels": [7, 3, 5]})
    with pytest.warns(UserWarning, match="not read"):
        read_signal(tmp_path / "a.mat")


def test_mat_of_version_7_3(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["run/z"] = np.rec.fromarrays([TONE, -TONE], names="real,imag")[None]
        file["run/fs"] = [[50.0]]
        file["title"] = np.frombuffer(("words " * 50).encode("utf-16-le"), "u2")[:, None]
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
        file["#refs#/a"] = TONE[None]
        file["cells"] = np.array([[file["#refs#/a"].ref]], h5py.ref_dtype)
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + path.read_bytes()[512:])
    assert channel_names(path) == ["cells{1}", "run.z"]
    signal, fs = read_signal(path, channel="run.z")
    assert_array_equal(signal, TONE - 1j * TONE)
    assert fs == 50


def test_cut_npy(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.c_[-TONE, TONE])
    path.write_bytes(path.read_bytes()[: -16 * 1000 + 3])
    with pytest.warns(UserWarning, match="cut short"):
        assert_array_equal(read_signal(path, channel=1).signal, TONE[:3000])
    np.save(path, np.array([-TONE, TONE]))
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(ValueError, match="cut short"):
        read_signal(path, channel=1)


def test_gaps_in_an_array(tmp_path):
    np.save(tmp_path / "a.npy", [1, 5, np.nan, 2])
    with pytest.raises(ValueError, match=r"Sample 2 is missing.*'omit'"):
        read_signal(tmp_path / "a.npy", time_range=(1, 4))
    signal, _ = read_signal(tmp_path / "a.npy", nan_policy="omit")
    assert_array_equal(signal, [1, 5, np.nan, 2])
