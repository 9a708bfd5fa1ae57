import contextlib
import io
import os
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from known_result import known_result, line
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from skwlct import Guide, load
from skwlct._voice import LABEL

FORMAT_1 = Path(__file__).parents[1] / "data" / "decomposition_format_1.npz"
FORMAT_2 = FORMAT_1.with_name("decomposition_format_2.npz")


def assert_same(found, wanted, atol=0):
    """Compare two dataclasses field by field, types included."""
    for name, value in vars(wanted).items():
        if name == "_labels":
            assert found.summary()[["voice", "order"]].equals(wanted.summary()[["voice", "order"]])
            continue
        own = getattr(found, name)
        assert (type(own), np.asarray(own).dtype) == (type(value), np.asarray(value).dtype), name
        if name == "modes":
            for pair in zip(own, value, strict=True):
                assert_same(*pair, atol)
        elif name == "_crossings":
            assert own.tolist() == value.tolist()
        elif value is not None:
            assert_allclose(own, value, rtol=0, atol=atol, err_msg=name)


def rewritten(**changes):
    with np.load(FORMAT_2) as archive:
        entries = {
            name: value for name, value in {**archive, **changes}.items() if value is not None
        }
    file = io.BytesIO()
    np.savez(file, **entries)
    return file.getvalue()


@pytest.mark.parametrize(("dtype", "n_modes"), [("f8", 2), ("c8", 2), ("f4", 0)])
@pytest.mark.parametrize("name", ["result.npz", "no suffix"])
def test_a_saved_decomposition_comes_back_exactly(
    make_decomposition, tmp_path, dtype, n_modes, name
):
    result = make_decomposition(dtype, n_modes)
    result.save(str(tmp_path / name))
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert_same(load(tmp_path / name), result)


def test_a_file_of_format_1_still_loads(make_decomposition):
    assert_same(load(FORMAT_1), make_decomposition(float), atol=1e-9)


def test_older_results_have_a_voice_for_each_mode(make_decomposition):
    pickled = make_decomposition(orders=(3, 2))
    del vars(pickled)["_labels"]
    for result in (load(FORMAT_1), pickle.loads(pickle.dumps(pickled))):
        assert [(v.modes, v.orders) for v in result.voices] == [((0,), (1,)), ((1,), (1,))]
        assert_allclose(result.voices[1].fundamental, result.modes[1].frequency)


def test_a_file_of_format_2_still_loads(make_decomposition):
    result = load(FORMAT_2)
    assert_same(result, make_decomposition(float, orders=(3, 2)), atol=1e-9)
    assert [(voice.modes, voice.orders) for voice in result.voices] == [((1, 0), (2, 3))]


def with_channels_and_guides():
    """What format 3 adds: channels, errors, an order that is not whole, and guides."""
    lines = [
        line(0, 0.1, 100, voice=1),
        line(0, 0.1, 250, voice=1, order=2.5),
        line(0.02, 0.1, 400),
    ]
    guides = {0: Guide([0, 0.1], 100, orders=[1, 2.5], exact=True), 2: Guide(0.05, 405)}
    return known_result(lines, seconds=0.1, gains=[1, 0.5], guides=guides)


def test_a_file_of_format_3_still_loads():
    result, wanted = (
        load(FORMAT_1.with_name("decomposition_format_3.npz")),
        with_channels_and_guides(),
    )
    assert_frame_equal(result.to_frame(), wanted.to_frame())
    assert_frame_equal(result.order_table(), wanted.order_table())
    assert_allclose(result.residual, wanted.residual, atol=1e-9)
    assert [voice.orders for voice in result.guided] == [(1, 2.5), (1,)]


def test_an_interrupted_save_leaves_the_old_file_alone(make_decomposition, tmp_path, monkeypatch):
    def interrupted(stream, **entries):
        stream.write(b"PK, and then")
        raise KeyboardInterrupt

    path = tmp_path / "result.npz"
    path.write_bytes(b"old")
    monkeypatch.setattr(np, "savez", interrupted)
    with pytest.raises(KeyboardInterrupt):
        make_decomposition().save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize("method", ["save", "to_raven", "to_audacity"])
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_replaced_keeps_its_permissions(make_decomposition, tmp_path, method, mode):
    (path := tmp_path / "result").touch()
    path.chmod(mode)
    getattr(make_decomposition(), method)(path)
    assert path.stat().st_size > 0
    assert path.stat().st_mode & 0o777 == mode


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="It needs named pipes.")
def test_a_pipe_is_written_to_and_stays_a_pipe(make_decomposition, tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        make_decomposition().to_raven(path)
        assert pipe.read().startswith(b"Selection")
    assert path.is_fifo()


def test_a_missing_folder_is_named(make_decomposition, tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere does not exist"):
        make_decomposition().save(tmp_path / "nowhere" / "result.npz")


UNREADABLE = {
    "empty": (lambda: b"", "not a saved decomposition"),
    "a recording": (lambda: b"RIFF....WAVE", "not a saved decomposition.*read_signal"),
    "a pickle": (lambda: pickle.dumps([1]), "not a saved decomposition"),
    "another archive": (lambda: rewritten(skwlct_format=None), "not a saved decomposition"),
    "newer": (lambda: rewritten(skwlct_format=99), "format 99.*Upgrade"),
    "cut short": (lambda: FORMAT_1.read_bytes()[:5000], "damaged"),
    "altered": (lambda: rewritten().replace(np.float64(-10).tobytes(), bytes(8)), "damaged.*CRC"),
    "entry missing": (lambda: rewritten(mode1_phase=None), "damaged.*mode1_phase"),
    "entry of text": (lambda: rewritten(fs="100"), "damaged.*fs"),
    "entry pickled": (lambda: rewritten(residual=np.array([{}])), "damaged.*pickle"),
    "mode too late": (lambda: rewritten(mode1_start=150), "damaged.*mode 1"),
    "labels missing": (lambda: rewritten(labels=None), "damaged.*labels"),
    "a label short": (lambda: rewritten(labels=np.array([(0, 1)], LABEL)), "damaged.*labels"),
    "no such voice": (lambda: rewritten(labels=np.array([(0, 1), (5, 1)], LABEL)), "misnumbered"),
    "order zero": (lambda: rewritten(labels=np.array([(0, 1), (0, 0)], LABEL)), "misnumbered"),
    "track too short": (lambda: rewritten(mode0_phase=np.ones(3)), "damaged.*mode 0"),
}


@pytest.mark.parametrize(("content", "words"), UNREADABLE.values(), ids=UNREADABLE)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, content, words):
    (tmp_path / "bad.npz").write_bytes(content())
    with pytest.raises(ValueError, match=rf"bad\.npz .*{words}"):
        load(tmp_path / "bad.npz")


@pytest.mark.parametrize("version", [1, 2])
def test_damage_to_any_header_is_refused_or_harmless(version):
    """The first large array's headers in full, and a sample of the rest and of all cuts."""
    stored = {1: FORMAT_1, 2: FORMAT_2}[version].read_bytes()
    original, array = load(io.BytesIO(stored)), stored.index(b"residual.npy")
    places = [*range(array - 30, array + 110, 2), *range(0, len(stored), 401), *range(-22, 0)]
    damaged = [stored[:size] for size in range(0, len(stored), 499)]
    for place in places:
        damaged.append(flipped := bytearray(stored))
        flipped[place] ^= 1 << place % 8
    for content in damaged:
        with contextlib.suppress(ValueError):
            assert_same(load(io.BytesIO(content)), original)


def test_a_header_that_shortens_a_long_array_is_noticed(make_decomposition):
    longer = {"residual": np.arange(9000.0), "condition": np.ones(9000)}
    replace(make_decomposition(), **longer).save(file := io.BytesIO())
    with pytest.raises(ValueError, match=r"damaged.*CRC"):
        load(io.BytesIO(file.getvalue().replace(b"(9000,)", b"(1000,)")))
