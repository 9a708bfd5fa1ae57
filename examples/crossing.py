"""Separate three crossing modes in noise, with nothing to tune. This draws the README's picture."""

import matplotlib.pyplot as plt
import numpy as np

import skwlct

fs = 1000
t = np.arange(4 * fs) / fs
frequencies = np.array([60 + 90 * t, 430 - 80 * t, 250 + 90 * np.sin(2.2 * t + 0.4)])
modes = np.cos(2 * np.pi * frequencies.cumsum(axis=1) / fs)
x = modes.sum(axis=0) + 0.4 * np.random.default_rng(0).standard_normal(len(t))

result = skwlct.decompose(x, fs)
print(result)
print(result.crossings.round(2))

figure, ax = plt.subplots(figsize=(8, 2.6), layout="constrained")
result.plot(panels=["tracks"], freq_range=(0, 500), ax=ax)
figure.savefig("crossing.png", dpi=100)
