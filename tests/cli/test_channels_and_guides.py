"""Joint channels, references, guides and a tachometer, in one block and in three."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

from skwlct._blocks.ledger import Ledger
from skwlct._cli import main
from skwlct._cli.guides import _pulses
from skwlct._io.read import open_signal

FS = 1000
T = np.arange(6000) / FS
IN_BLOCKS = "--block-length 2.4"
BOTH_WAYS = pytest.mark.parametrize("blocks", ["", IN_BLOCKS])
TURNS = 40 * T + 2 * T**2


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cosine(turns):
    return np.cos(2 * np.pi * turns)


def record(*channels, noise=0.01):
    hiss = np.random.default_rng(0).normal(0, noise, (len(T), len(channels)))
    samples = np.transpose(channels) + hiss * np.any(channels, axis=1)
    soundfile.write("x.wav", samples, FS, "DOUBLE")
    return samples


def run(options, file="x.wav"):
    return main(["decompose", file, "-o", "out", "--track-step", "0.05", *options.split()])


def table(name):
    return pd.read_csv(f"out/x/{name}.csv")


def sound(name):
    return soundfile.read(f"out/x/{name}.wav")[0]


@BOTH_WAYS
def test_joint_channels_have_their_own_amplitudes_phases_and_delays(blocks):
    turns = np.array([100 * t + 15 * t**2 for t in (T, T - 0.002)])
    truth = np.array([[1], [1e-3]]) * cosine(turns)
    samples = record(*truth, 0 * T, noise=1e-5)
    assert run(f"--joint --voices --no-picture {blocks}") == 0
    for part in ("mode_0", "voice_0"):
        assert_allclose(sound(part) + sound("residual"), samples, atol=1e-6)
        assert_allclose((sound(part) * [1, 1e3, 1]).T, [*cosine(turns), 0 * T], atol=0.02)
    assert_allclose(table("delays"), [[0, 0, 0], [0, 1, 0.002], [0, 2, np.nan]], atol=2e-5)
    tracks = table("tracks")
    assert list(tracks)[-4:] == ["voice", "order", "frequency_std", "channel"]
    second = tracks.query("channel == 1")
    assert_allclose(second["amplitude"], 1e-3, rtol=0.02)
    assert np.ptp(second["phase"] - 2 * np.pi * np.interp(second["time"], T, turns[1])) < 0.05
    summary = table("summary")
    assert list(summary)[-5:] == ["file", "channel", "voice", "order", "frequency_std"]
    assert summary["energy_share"].tolist() == pytest.approx([1], abs=0.01)
    fundamentals = table("fundamentals")
    assert_allclose(fundamentals["fundamental"], 100 + 30 * fundamentals["time"], atol=0.1)


def test_joint_columns_of_text_keep_their_names():
    columns = {"time": T, "a": cosine(TURNS), "b": T, "c": 2 * cosine(TURNS + 0.1)}
    pd.DataFrame(columns)[:500].to_csv("x.csv", index=False)
    assert run("--joint c a --no-picture -n 1", "x.csv") == 0
    assert list(table("mode_0")) == ["time", "signal_c", "signal_a"]
    assert_allclose(table("mode_0")["signal_c"], columns["c"][:500], atol=0.01)
    assert table("delays")["channel"].tolist() == ["c", "a"]


@BOTH_WAYS
def test_what_a_reference_hears_stays_in_the_residual(blocks):
    roar = np.random.default_rng(1).normal(0, 3, len(T))
    samples = record(roar, cosine(TURNS) + np.roll(roar, 2))
    assert run(f"--reference 0 --no-picture {blocks}") == 0
    assert np.std(sound("mode_0") - cosine(TURNS)) < 0.05
    assert_allclose(sound("mode_0") + sound("residual"), samples[:, 1], atol=1e-5)


@BOTH_WAYS
def test_each_guide_has_one_voice_which_counts_as_the_strongest(blocks, capsys):
    sounding = np.clip(10 * abs(T - 3) - 12, 0, 1)  # It pauses over both seams.
    record(0.3 * sounding * cosine(400 * T) + 0.3 * cosine(TURNS + 250 * T) + cosine(170 * T))
    rows = "paused,0.6,402\npaused,1.5,399\npaused,4.5,403\npaused,5.5,400\nclick,1,296\n"
    Path("g.csv").write_text(f"guide,time,frequency\n{rows}mute,1,470\nmute,5,470\nlate,9,50\n")
    assert run(f"--guides g.csv --time-range 0.2 6 --no-picture -n 3 {blocks}") == 0
    assert capsys.readouterr().err.count("No voice was found on guide 'mute', 'late'.") == 1
    voices, summary = table("guided").set_index("label")["voice"], table("summary")
    assert voices.isna().tolist() == [False, False, True, True]
    for label, band in (("paused", [400, 400]), ("click", [290.8, 314])):
        own = summary[summary["voice"] == voices[label]]
        assert_allclose([own["start_time"].min(), own["stop_time"].max()], [0.2, 6], atol=0.05)
        assert_allclose([own["min_frequency"].min(), own["max_frequency"].max()], band, atol=3)


@BOTH_WAYS
def test_a_tachometer_gives_each_orders_amplitude_and_phase(blocks):
    shaking = T / 6 * cosine(TURNS + 0.1) + 0.5 * cosine(2.37 * (TURNS - 0.5) - 0.2)
    record(shaking, np.sin(4 * np.pi * TURNS + 0.001) * 30, 2 * shaking)
    options = "--joint --tachometer 1 --per-revolution 2 --tachometer-orders 1 2.37 5"
    assert run(f"{options} {blocks}") == 0
    summary = table("summary")
    assert sorted(summary["order"]) == [1, 2.37, 5]
    assert set(summary["voice"]) == set(table("guided")["voice"]) == {0}
    orders = table("orders").query("channel == 2 and 0.5 < time < 5.8")
    assert_allclose(orders["speed"], 40 + 4 * orders["time"], atol=0.1)
    first, odd, silent = (rows for _, rows in orders.groupby("order"))
    assert 0 < np.diff(first["time"]).min() <= np.diff(first["time"]).max() < 0.02
    assert_allclose(first["amplitude"], first["time"] / 3, atol=0.02)
    assert_allclose(odd[["amplitude", "phase"]] - [1, -0.4 * np.pi], 0, atol=0.03)
    assert silent["amplitude"].max() < 0.02
    for name in ("orders_0", "decomposition"):
        assert Path(f"out/x/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_pulses_are_found_once_in_whichever_chunk_they_lie(monkeypatch):
    monkeypatch.setattr("skwlct._cli.guides._CHUNK", 333)
    monkeypatch.setattr("skwlct._cli.guides._MARGIN", 20)
    record(np.where(T < 2, -1, -cosine(20 * T)))
    with open_signal("x.wav") as source:
        assert_allclose(_pulses(source), np.arange(2012.5, 6000, 50), atol=0.5)


def test_resuming_knows_the_guides_by_their_content_and_every_channel(monkeypatch, capsys):
    add, entered = Ledger.add, []

    def add_and_break(self, span, result):
        entered.append(add(self, span, result))
        if len(entered) == 2:
            raise KeyboardInterrupt

    record(cosine(50 * T), cosine(50 * T + 0.1), np.sin(np.arange(6000) ** 2))
    for name, hertz in (("g", 50), ("same", "50.0"), ("other", 51)):
        Path(name).write_text(f"time,frequency,exact\n0,{hertz},yes\n6,{hertz}\n")
    options = f"--joint --reference 2 --no-picture --resume {IN_BLOCKS} --guides"
    monkeypatch.setattr(Ledger, "add", add_and_break)
    assert [run(f"{options} g"), run(f"{options} g"), len(entered)] == [130, 0, 4]
    assert_allclose(sound("mode_0")[:, 1], cosine(50 * T + 0.1), atol=0.05)
    assert_allclose(table("orders")["time"].agg(["min", "max"]), [0, 6], atol=0.01)
    assert run(f"{options} same") == 0
    assert "Already complete" in capsys.readouterr().out
    assert run(f"{options} other") == 1
    assert "other options" in capsys.readouterr().err
    record(cosine(50 * T), cosine(50 * T + 0.1), np.cos(np.arange(6000) ** 2))
    assert run(f"{options} g") == 1
    assert "other samples" in capsys.readouterr().err


def test_fundamentals_are_guides_and_are_then_never_replaced(capsys):
    record(cosine(TURNS))
    assert run("--voices --no-picture --time-range 1 2") == 0
    again = "--guides out/x/fundamentals.csv --no-picture --time-range 1.5 2.5"
    assert run(f"{again} --force") == 1
    assert "replace an input" in capsys.readouterr().err
    assert run(f"{again} -o again") == 0
    assert pd.read_csv("again/x/guided.csv").to_numpy().tolist() == [[0, 0, 0]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--reference 0", "2 channels are left to decompose: 1, 2"),
        ("--joint 0 1 --reference 1", "named twice"),
        ("--all-channels --reference 0 1 --tachometer 2", "Every channel is a reference"),
        ("--joint --tachometer 2", "It has 0 pulse(s)"),
        ("--channel 0 --guides g.csv", "outside the signal"),
    ],
)
def test_channels_and_guides_that_do_not_fit_the_file_are_refused(options, cause, capsys):
    record(cosine(TURNS), cosine(TURNS), 0 * T)
    Path("g.csv").write_text("time,frequency\n100,50\n")
    assert run(options) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--guides absent.csv", "absent.csv: No such file"),
        ("--per-revolution 2", "Name it with --tachometer"),
        ("--joint --method ridges -n 1", "need the search"),
    ],
)
def test_options_that_cannot_work_are_refused_at_once(options, cause, capsys):
    with pytest.raises(SystemExit, match=r"^2$"):
        run(options)
    assert cause in capsys.readouterr().err
