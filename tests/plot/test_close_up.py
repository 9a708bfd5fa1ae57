import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from known_result import known_result, line
from numpy.testing import assert_allclose

LINES = [line(0, 0.5, 400), line(0.1, 2, 200), line(0.2, 1.8, 300, -100)]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def darkness(ax, time, frequency):
    """From 0 for white to 1 for the darkest grey."""
    image = ax.images[0]
    levels, (begin, end, low, high) = image.get_array(), image.get_extent()
    row = int((frequency - low) / (high - low) * levels.shape[0])
    column = int((time - begin) / (end - begin) * levels.shape[1])
    return float(np.clip(image.norm(levels[row, column]), 0, 1))


@pytest.mark.parametrize("options", [{}, {"dtype": complex}, {"gains": [1, 2], "gap": slice(990)}])
def test_a_close_up_keeps_times_numbers_colours_and_crossings(options):
    result = known_result(LINES, crossings=[(1, 2, 1.0, 200, 3.0)], **options)
    (whole,) = result.plot(panels=["tracks"]).ax_
    tracks, *others = result.plot(time_range=(0.9, 1.6)).ax_
    assert_allclose([ax.get_xlim() for ax in (tracks, *others)], [(0.9, 1.6)] * 4)
    _, falling, crossing = tracks.lines
    assert_allclose(falling.get_ydata(), 300 - 100 * falling.get_xdata())
    assert falling.get_color() == whole.lines[2].get_color()
    assert_allclose(crossing.get_xydata(), [[1, 200]])
    assert {text.get_text() for text in tracks.texts} == {"1", "2", ""}
    assert darkness(tracks, 1.4, 160) > 0.7 > 0.1 > darkness(tracks, 1.4, 185)


@pytest.mark.parametrize("time_range", [(3, 4), (1, 1), (1.5, 0.5), (0, np.nan), 1, "ab"])
def test_a_wrong_time_range_is_refused_with_the_signals(time_range):
    with pytest.raises(ValueError, match=r"time_range .* 0 to 2 s"):
        known_result(LINES).plot(time_range=time_range)


def test_the_notes_of_a_source_share_its_colour_and_number():
    notes = [line(k / 4, k / 4 + 0.2, 400 if k % 2 else 100, level=2 - k % 2) for k in range(8)]
    result = known_result(notes)
    (ax,) = result.plot(panels=["tracks"], color_by="source", n_sources=2).ax_
    colours = [own.get_color() for own in ax.lines]
    assert colours == colours[:2] * 4
    assert colours[0] != colours[1]
    numbers = {(text.get_text(), text.get_position()[1]) for text in ax.texts[:-1]}
    assert numbers == {("0", 100), ("1", 400)}
    for options in ({"color_by": "mode"}, {"n_sources": 2}):
        with pytest.raises(ValueError, match="color_by"):
            result.plot(**options)


def test_the_residual_shows_what_was_left_in_the_signals_greys():
    result = known_result([line(0, 2, 100, 50, level=9), line(0, 2, 300, 50, level=0.5)]).select(0)
    signal, left = result.plot(panels=["tracks", "residual_spectrogram"], freq_range=(0, 500)).ax_
    assert 0.4 < darkness(left, 1, 350) == pytest.approx(darkness(signal, 1, 350), abs=0.01)
    assert darkness(left, 1, 150) < 0.1 < 0.95 < darkness(signal, 1, 150)


@pytest.mark.parametrize("click", [[1e5], [3e3, -5e3, 0, 4e3]])
def test_a_click_does_not_wash_out_the_spectrogram(click):
    result = known_result([line(0, 40, 100, 5)], seconds=40)
    residual = result.residual.copy()
    residual[5000 : 5000 + len(click)] += click
    (ax,) = replace(result, residual=residual).plot(panels=["tracks"]).ax_
    assert darkness(ax, 20, 200) > 0.85


@pytest.mark.parametrize("title", ["森の鳥.wav", "पक्षी طائر 새", "bird 🐦\t\U0010fffd", "Ёж ∮ ⌖"])
def test_a_title_in_any_script_draws_without_a_warning(title, caplog):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        display = known_result([]).plot(panels=["residual"], title=title)
        display.figure_.canvas.draw()
    assert not caplog.records
    shown = display.ax_[0].get_title()
    assert shown.encode("latin-1", "backslashreplace").decode("unicode_escape") == title
