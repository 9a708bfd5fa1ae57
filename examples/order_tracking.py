"""Order tracking of two shafts whose orders cross: with a tachometer on one, and without any."""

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

# The first shaft has a tachometer with one pulse in each turn. The search finds the second.
pulses = np.sin(2 * np.pi * turns[0])
guide = skwlct.Guide.from_tachometer(pulses, fs, orders=[1, 2, 4])
tracked = skwlct.decompose(x, fs, guides=[guide])
amplitudes = tracked.order_table().groupby("order")["amplitude"].median()
print(f"With a tachometer, the orders' amplitudes are {amplitudes.round(3).tolist()}.")
tracked.plot_orders().figure_.savefig("order_tracking.png")

# Without one, each shaft is a voice, and its fundamental is its speed.
result = skwlct.decompose(x, fs)
waveforms = result.to_array()
found = np.array([waveforms[list(voice.modes)].sum(axis=0) for voice in result.voices])
error = np.max(np.std(found - shafts, axis=1) / np.std(shafts, axis=1))
print(f"Without it, each shaft comes out within {error:.1%}.")
for voice, speed in zip(result.voices, speeds, strict=True):
    miss = np.median(abs(voice.fundamental - speed[voice.start : voice.stop]))
    print(f"Orders {voice.orders}: the speed is off by {60 * miss:.2g} rpm.")
