"""The page as its user meets it. Places on the picture are found from its axes' labels."""

from dataclasses import replace

import numpy as np
import pytest
from known_result import known_result, line

import skwlct

LINES = [line(0, 2, 500), line(0.2, 1.8, 1300, level=0.5), line(0.5, 1.5, 2100, level=0.2)]
UNITS = {"s": 1, "Hz": 1, "kHz": 1e3, "MHz": 1e6}
TICKS = """spans => spans.map((span) => {
  const { x, y, width, height } = span.getBoundingClientRect();
  return [span.textContent, x + width / 2, y + height / 2];
})"""
INK = """([x, y]) => {
  const canvas = document.getElementById("spectrogram");
  const { left, top } = canvas.getBoundingClientRect();
  return canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data[3] / 255;
}"""


@pytest.fixture(scope="module")
def tones():
    """Three tones as voices, and one at 3000 Hz in the residual."""
    lines = [*LINES, line(0, 2, 3000, level=0.1)]
    return known_result(lines, fs=8000.0, noise=1e-3).select([0, 1, 2])


def axes(tab):
    """Once the picture has settled, the lines from seconds and from Hz to pixels."""
    tab.wait_for_selector("#picture[aria-busy=false]")
    tab.evaluate("() => new Promise(requestAnimationFrame)")
    lines = []
    for axis, name in enumerate(("time", "frequency"), 1):
        ticks = tab.eval_on_selector_all(f"#{name}-axis span", TICKS)
        values = [float(own[0].split()[0]) * UNITS[own[0].split()[1]] for own in ticks]
        lines.append(np.poly1d(np.polyfit(values, [own[axis] for own in ticks], 1)))
    return lines


def place(tab, time, frequency):
    x, y = axes(tab)
    return float(x(time)), float(y(frequency))


def ink(tab, time, frequency):
    return tab.evaluate(INK, place(tab, time, frequency))


def amplitudes(sound, frequencies):
    rate, samples = sound
    window, t = np.hanning(len(samples)), np.arange(len(samples)) / rate
    waves = np.exp(2j * np.pi * np.outer(frequencies, t))
    return abs(waves @ (window * samples)) / window.sum() * 2


def audible(sound):
    found = amplitudes(sound, frequencies := np.array([500, 1300, 2100, 3000]))
    return frequencies[found > found.max() / 300].tolist()


def test_zooming_and_panning_keep_the_sound_under_its_axes(visit):
    result = known_result([line(0, 2, 500, 1000), line(0, 2, 3000, -300)], fs=8000.0).select(0)
    tab = visit(result.to_html().html)
    whole, point = axes(tab), place(tab, 1.2, 1700)
    assert ink(tab, 1.2, 1700) > 0.5 > 0.2 > ink(tab, 1.2, 2000)

    tab.mouse.move(*point)
    for _ in range(3):
        tab.mouse.wheel(0, -200)
    tab.wait_for_function("document.querySelector('#clock').value.length > 7")
    tab.keyboard.press("Shift+ArrowUp")
    x, y = axes(tab)
    assert x[1] / whole[0][1] > 2
    assert y[1] / whole[1][1] == pytest.approx(1.5, rel=0.01)
    assert x(1.2) == pytest.approx(point[0], abs=2)
    tab.mouse.down()
    tab.mouse.move(point[0] - 100, point[1], steps=2)
    tab.mouse.up()
    assert place(tab, 1.2, 0)[0] == pytest.approx(point[0] - 100, abs=2)
    assert ink(tab, 1.3, 1800) > 0.5 > 0.2 > ink(tab, 1.3, 1400)

    tab.keyboard.press("0")
    assert place(tab, 1.2, 1700) == pytest.approx(point, abs=1)
    missed = ink(tab, 1.5, 2550)
    tab.select_option("#layer", "residual")
    assert ink(tab, 1.5, 2550) == pytest.approx(missed, abs=0.02)
    assert missed > 0.5 > 0.2 > ink(tab, 1.2, 1700)


def test_space_plays_the_signal_with_a_moving_cursor(visit, heard):
    # Long enough that it is still playing when a busy machine comes to pause it.
    result = known_result(LINES, fs=8000.0, seconds=15, noise=1e-3).select([0, 1])
    tab = visit(result.to_html().html)
    tab.mouse.click(*place(tab, 0.5, 900))
    tab.keyboard.press("Space")
    tab.wait_for_function("parseFloat(document.querySelector('#clock').value) > 0.6")
    tab.keyboard.press("Space")
    assert tab.inner_text("#play") == "Play"
    time = float(tab.inner_text("#clock").split()[0])
    assert tab.locator("#cursor").bounding_box()["x"] == pytest.approx(
        place(tab, time, 0)[0], abs=2
    )
    rate, samples = heard(tab)
    found = amplitudes((rate, samples[: int(0.9 * rate)]), [500, 1300, 2100])
    assert found / found[0] == pytest.approx([1, 0.5, 0.2], rel=0.01)
    assert 0.3 < abs(samples).max() < 1


def test_solos_and_mutes_choose_what_is_played(visit, heard, tones):
    tab = visit(tones.to_html().html)

    def played_after(*labels):
        for label in labels:
            tab.get_by_label(label).click()
        tab.keyboard.press("Home")
        tab.keyboard.press("Space")
        tab.keyboard.press("Space")
        return audible(heard(tab))

    assert played_after("Solo voice 1") == [1300]
    assert played_after("Solo residual") == [1300, 3000]
    tab.click("#hear-all")
    assert played_after("Mute voice 0", "Mute residual") == [1300, 2100]
    tab.click("#hear-all")
    tab.get_by_role("tab", name="Sources").click()
    number, source = next(own for own in enumerate(tones.sources()) if 2 in own[1].voices)
    expected = [LINES[voice]["frequency"] for voice in source.voices]
    assert played_after(f"Solo source {number}", "Mute residual") == expected


def test_a_track_is_heard_by_a_click_and_found_in_the_table(visit, heard, tones):
    tab = visit(tones.to_html(time_range=(0.4, 1.0)).html)
    tab.mouse.click(*place(tab, 0.7, 2100))
    rate, samples = heard(tab)
    assert audible((rate, samples)) == [2100]
    assert len(samples) / rate == pytest.approx(0.5, abs=0.001)
    assert tab.inner_text("#voices [aria-selected=true] td:nth-child(2)") == "2"


def test_the_table_sorts_and_works_from_the_keyboard(visit, heard, tones):
    tab = visit(tones.to_html().html)
    tab.locator("#voices").get_by_role("button", name="Duration").press("Enter")
    assert tab.locator("#voices td:nth-child(2)").all_inner_texts() == ["2", "1", "0"]
    tab.locator("#voices th button").last.focus()
    for key in ("Tab", "ArrowUp", "Enter", "m"):
        tab.keyboard.press(key)
    assert audible(heard(tab)) == [1300]
    assert tab.get_by_label("Mute voice 1").get_attribute("aria-pressed") == "true"


@pytest.mark.parametrize(
    ("fs", "dtype", "frequency", "words", "pitch"),
    [
        (250_000.0, float, 60_000, "20× slower", 3000),
        (50.0, float, 2, "200× faster", 400),
        (1e6, complex, -200_000, "100× slower", 3000),
    ],
    ids=["ultrasound", "sensor", "radio"],
)
def test_what_cannot_be_heard_is_played_at_a_stated_speed(
    visit, heard, fs, dtype, frequency, words, pitch
):
    seconds = 4000 / fs
    result = known_result([line(0, seconds, frequency)], fs=fs, seconds=seconds, dtype=dtype)
    tab = visit(result.to_html().html)
    assert tab.inner_text("#speed :checked") == words
    assert ("played 500,000 Hz higher" in tab.inner_text("header")) == (dtype is complex)
    assert ink(tab, seconds / 2, frequency) > 0.5
    tab.click("#play")
    sound = heard(tab)
    assert amplitudes(sound, [pitch])[0] == pytest.approx(np.sqrt(2) * sound[1].std(), rel=0.02)


def test_guides_drawn_on_the_page_mend_a_wrong_turn(visit, tmp_path):
    lines = [line(0, 2, 100, 100), line(0, 2, 300, -100)]
    true = known_result(lines, crossings=[(0, 1, 1.0, 200, 0.5)])
    tab = visit(true.swap(0, 1, 1.0).to_html().html)
    tab.click("#draw")
    for own in lines:
        for time in (1.7, 0.3, 1.2):
            tab.mouse.click(*place(tab, time, own["frequency"] + own["rate"] * time))
        tab.mouse.click(*place(tab, 0.6, 200))
        tab.click("#undo")
        tab.click("#next-guide")
    with tab.expect_download() as download:
        tab.click("#download")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)

    guides = skwlct.Guide.read_csv(path)
    assert guides[1].times == pytest.approx([0.3, 1.2, 1.7], abs=0.005)
    assert guides[1].frequency == pytest.approx([270, 180, 130], abs=1.5)
    mended = skwlct.decompose(true.signal, true.fs, guides=guides)
    for voice, mode in zip(mended.guided, true.modes, strict=True):
        assert np.std(voice.signal - mode.signal[voice.start : voice.stop]) < 0.02
        assert len(voice.signal) > 1950


def test_a_guide_is_drawn_from_the_keyboard_and_earlier_ones_are_kept(visit, tmp_path):
    result = known_result([line(0, 2, 100, 100)], guides={0: skwlct.Guide([0.5, 1], [150, 200])})
    tab = visit(result.to_html().html)
    for key in ("g", "Enter", "ArrowRight", "ArrowUp", "Enter"):
        tab.keyboard.press(key)
    with tab.expect_download() as download:
        tab.press("#download", "Enter")
    earlier, drawn = skwlct.Guide.read_csv(download.value.path())
    assert earlier.frequency.tolist() == [150, 200]
    assert drawn.times == pytest.approx([1, 1.04])
    assert drawn.frequency == pytest.approx([200, 202.4], abs=0.1)


def test_doubts_come_worst_first_and_lead_to_their_place(visit):
    lines = [line(0, 2, 150), line(0, 2, 200), line(0, 2, 250), line(0, 2, 300, -100)]
    rows = [(2, 3, 0.5, 250, 4.0), (1, 3, 1.0, 200, 50.0), (0, 3, 1.5, 150, 0.1)]
    tab = visit(known_result(lines, crossings=rows).to_html().html)
    tab.get_by_role("tab", name="Doubts").click()
    remedies = tab.locator("#doubts td", has_text="swap")
    assert remedies.all_inner_texts() == ["swap(0, 3, 1.5)", "swap(2, 3, 0.5)"]
    tab.click("#zoom-in", click_count=3)
    hidden_at = place(tab, 1.5, 0)[0]
    remedies.first.click()
    assert 100 < place(tab, 1.5, 0)[0] < 900 < 1000 < hidden_at


def test_a_phone_needs_no_sideways_scrolling_and_hears_a_tap(visit, heard, tones):
    phone = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "color_scheme": "dark"}
    tab = visit(tones.to_html(title="a_long_name_" * 9).html, **phone)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    x, y = place(tab, 1, 1300)
    tab.touchscreen.tap(x, y + 12)
    assert audible(heard(tab)) == [1300]


def test_in_a_notebook_names_stay_text_and_no_voice_is_needed(visit):
    title = '</title></script><img src=x onerror=fail()> "$style" &amp; 森'
    result = known_result([], gains=[1, 1], gap=slice(500))
    frame = visit(result.to_html(title=title, channel=1)._repr_html_()).frames[-1]
    assert frame.inner_text("h1") == frame.title() == title
    assert "channel 1 of 2 · 0.5 s of gaps" in frame.inner_text("header")
    assert "No voice" in frame.inner_text("#voices")


def test_one_click_does_not_wash_out_the_spectrogram(visit, tones):
    residual = tones.residual.copy()
    residual[3000] = 1e6
    tab = visit(replace(tones, residual=residual).to_html().html)
    assert ink(tab, 1, 500) > 0.5 > 0.2 > ink(tab, 1, 900)
