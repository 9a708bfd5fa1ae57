import hashlib
import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

IQ = 0.5 * np.exp(0.3j * np.arange(400))
ARCHIVES = {"a.sigmf": "tar", "a.sigmf.gz": "gztar", "a.sigmf.xz": "xztar", "a.sigmf.zip": "zip"}


def core(fields):
    return {f"core:{key}": value for key, value in fields.items()}


def write(stem, columns=(IQ,), captures=({},), notes=(), **fields):
    content = (np.column_stack(columns).view(float) * 2**15).astype("<i2").tobytes()
    usual = {"datatype": "ci16_le", "sample_rate": 100, "num_channels": len(columns)}
    usual["sha512"] = hashlib.sha512(content).hexdigest().upper()
    metadata = {
        "global": core(usual | fields),
        "captures": [core({"sample_start": 200 * i} | each) for i, each in enumerate(captures)],
        "annotations": list(map(core, notes)),
    }
    stem.parent.mkdir(exist_ok=True)
    stem.with_suffix(".sigmf-data").write_bytes(content)
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(metadata))
    return stem.with_suffix(".sigmf-meta")


def pack(folder, name):
    archive = shutil.make_archive(folder.with_name("packed"), ARCHIVES[name], folder)
    return shutil.move(archive, folder.with_name(name))


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", *ARCHIVES])
def test_sigmf(tmp_path, name):
    notes = [{"sample_start": 5000, "sample_count": 400}]
    write(tmp_path / "in/a", (-IQ, IQ), [{"sample_start": 5000}], notes, offset=5000)
    path = pack(tmp_path / "in", name) if name in ARCHIVES else tmp_path / "in" / name
    signal, fs = read_signal(path, channel=1)
    assert_allclose(signal, IQ, atol=1e-4)
    assert fs == 100


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf.zip"])
def test_each_recording_of_an_archive_has_its_own_metadata(tmp_path, name):
    write(tmp_path / "in/near")
    write(tmp_path / "in/far", (IQ[:99], -IQ[:99]), sample_rate=7)
    write(tmp_path / "in/changed", sha512="0" * 128)
    path = pack(tmp_path / "in", name)
    assert set(channel_names(path)) == {"near", "far[0]", "far[1]", "changed"}
    with pytest.raises(ValueError, match="4 signals"):
        read_signal(path)
    for channel, expected, rate in ("near", IQ, 100), ("far[1]", -IQ[:99], 7):
        signal, fs = read_signal(path, channel=channel)
        assert_allclose(signal, expected, atol=1e-4)
        assert fs == rate
    with pytest.warns(UserWarning, match="do not match their metadata"):
        read_signal(path, channel="changed")


@pytest.mark.parametrize(
    ("key", "first", "unbroken", "broken"),
    [
        ("frequency", 1e8, 1e8, 2e8),
        ("global_index", 50, 250, 260),
        ("datetime", "2024-01-01T00:00:00Z", "2024-01-01T00:00:02Z", "2024-01-01T01:00:02Z"),
        (
            "datetime",
            "2024-01-01T00:00:00Z",
            "2024-01-01T00:00:02.001Z",
            "2024-01-01T00:00:02.050Z",
        ),
    ],
)
def test_a_break_between_captures_is_reported(tmp_path, key, first, unbroken, broken):
    path = write(tmp_path / "a", captures=[{key: first}, {key: unbroken}])
    assert len(read_signal(path).signal) == 400
    write(tmp_path / "a", captures=[{key: first}, {key: broken}])
    with pytest.warns(UserWarning, match=r"pauses, is retuned or drops samples.*\[200\]"):
        read_signal(path)


def test_a_dataset_with_a_header_and_a_trailer(tmp_path):
    path = write(tmp_path / "a", captures=[{"header_bytes": 8}], trailing_bytes=4, dataset="b.bin")
    path.with_suffix(".sigmf-data").rename(tmp_path / "b.bin")
    assert_allclose(read_signal(path).signal, IQ[2:-1], atol=1e-4)


def test_faulty_sigmf(tmp_path):
    meta = write(tmp_path / "in/a")
    data = meta.with_suffix(".sigmf-data")
    data.write_bytes(data.read_bytes()[:400])
    with pytest.warns(UserWarning, match="cut short"):
        assert len(read_signal(meta).signal) == 100
    data.unlink()
    with pytest.raises(ValueError, match="data file is missing"):
        read_signal(meta)
    with pytest.raises(ValueError, match="data file of 'a' is missing"):
        read_signal(pack(meta.parent, "a.sigmf"))
    meta.rename(meta.with_name("notes.txt"))
    with pytest.raises(ValueError, match="holds no SigMF recording"):
        read_signal(pack(meta.parent, "a.sigmf"))
