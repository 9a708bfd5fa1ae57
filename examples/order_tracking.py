"""Order tracking of two shafts whose orders cross: with tachometers, and without any."""

import numpy as np

import skwlct

fs = 2000
t = np.arange(10 * fs) / fs
speeds = np.array([18 + 3.2 * t, 52 - 0.25 * t**2])  # Turns per second: a run-up and a coast-down.
levels = [{1: 1.0, 2: 0.4, 4: 0.3}, {2: 0.7, 3: 0.5, 7: 0.2}]  # The second has no first order.
turns = np.cumsum(speeds, axis=1) / fs
shafts = np.array(
    [
        sum(level * np.cos(2 * np.pi * order * turn) for order, level in own.items())
        for turn, own in zip(turns, levels, strict=True)
    ]
)
x = shafts.sum(axis=0) + 0.2 * np.random.default_rng(0).standard_normal(len(t))


def error(found: np.ndarray) -> float:
    return float(np.max(np.std(found - shafts, axis=1) / np.std(shafts, axis=1)))


# With tachometers: give every order of both shafts, so that those which cross are told apart.
owners, orders = np.transpose([(shaft, order) for shaft in (0, 1) for order in levels[shaft]])
modes, _ = skwlct.retrieve_modes(x, orders[:, None] * speeds[owners], fs=fs)
known = np.array([modes[owners == shaft].sum(axis=0) for shaft in (0, 1)])
print(f"With tachometers, each shaft comes out within {error(known):.1%}.")

# Without: each shaft is a voice, and its fundamental is its speed.
result = skwlct.decompose(x, fs)
waveforms = result.to_array()
found = np.array([waveforms[list(voice.modes)].sum(axis=0) for voice in result.voices])
print(f"Without them, within {error(found):.1%}.")
for voice, speed in zip(result.voices, speeds, strict=True):
    miss = np.median(abs(voice.fundamental - speed[voice.start : voice.stop]))
    print(f"Orders {voice.orders}: the speed is off by {60 * miss:.2g} rpm.")

result.plot(panels=["tracks", "waveforms"]).figure_.savefig("order_tracking.png")
