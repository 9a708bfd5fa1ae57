"""Windows cannot delete a file that is mapped, so no copy may be mapped when its folder goes."""

import gzip
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from skwlct import read_signal


@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")
@pytest.mark.filterwarnings("ignore:.*taken as times")
@pytest.mark.parametrize("is_refused", [False, True])
def test_an_unpacked_copy_is_unmapped_before_it_is_deleted(tmp_path, monkeypatch, is_refused):
    table = np.zeros(100, [("time", float), ("volts", float)])
    table["time"], table["volts"] = np.arange(100) / 10, np.cos(np.arange(100))
    table["time"][50:] -= 3 * is_refused
    with gzip.open(path := tmp_path / "log.npy.gz", "wb") as file:
        np.save(file, table)
    cleanup, were_mapped = tempfile.TemporaryDirectory.cleanup, []

    def look_and_clean_up(folder):
        were_mapped.append(folder.name in Path("/proc/self/maps").read_text())
        cleanup(folder)

    monkeypatch.setattr(tempfile.TemporaryDirectory, "cleanup", look_and_clean_up)
    with pytest.raises(ValueError, match="uneven") if is_refused else nullcontext():
        read_signal(path)
    assert were_mapped == [False]
