import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from skwlct._io.read import open_signal
from skwlct._plot.overview import plot_overview


def test_chunks_leave_no_mark_and_a_short_call_stays_in_sight(tmp_path, monkeypatch):
    monkeypatch.setattr("skwlct._plot.overview._CHUNK", 2**15)
    n = np.arange(100_000)
    call = np.exp(-(((n - 70_000) / 200) ** 2)) * np.cos(2 * np.pi * 0.3 * n)
    np.save(tmp_path / "night.npy", np.cos(2 * np.pi * 0.1 * n) + call)
    rows = np.rec.fromarrays([n, np.where(n == 12_345, 150, 100)], names=["sample", "frequency"])
    summary = pd.DataFrame({"energy_share": [1.0], "voice": [0]})

    figure = Figure()
    with open_signal(tmp_path / "night.npy", fs=1000) as source:
        plot_overview(figure, source, summary, lambda _: np.split(rows, 4), "", (0, 500), 60)
    ((image,), (line,)) = figure.axes[0].images, figure.axes[0].lines
    assert image.get_extent() == [60, 160, 0, 500]
    levels = np.asarray(image.get_array())[:, 10:-10]  # The signal's own ends are clicks.
    hum, between, calls = (levels[round(hertz / 500 * len(levels))] for hertz in (100, 110, 300))
    assert np.ptp(hum) < 0.5
    assert between.max() < -50
    assert calls.max() > -6
    assert len(line.get_xdata()) < 3000
    assert_allclose(line.get_xydata()[line.get_ydata().argmax()], [72.345, 150])
