"""Draw separation.png: what the total takes for modes, and what it leaves to the noise."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import skwlct

FS = 8000
rng, t = np.random.default_rng(0), np.arange(2 * FS) / FS
turns = 350 * t + 6 * np.sin(2 * np.pi * 1.5 * t)
voice = sum(np.cos(2 * np.pi * order * turns) / order for order in (1, 2, 3))
x = voice + 0.6 * np.cos(2 * np.pi * (1500 * t - 320 * t**2)) + 0.03 * rng.standard_normal(len(t))

brief = t[:400]
sweep = 2 * np.hanning(400) * np.cos(2 * np.pi * (3600 * brief - 16000 * brief**2))
echoes = np.convolve(sweep, rng.standard_normal(3000) * np.exp(-np.arange(3000) / 900))
x[3000:3400] += sweep
x[3200 : 3200 + len(echoes)] += 0.25 * echoes / echoes[:2000].std()
x[11000:11030] += 2 * rng.standard_normal(30)

result = skwlct.decompose(x, FS)
figure, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
panels = {"The signal, and the tracks of its voices": x, "The residual": result.residual}
for ax, (title, samples) in zip(axes, panels.items(), strict=True):
    ax.specgram(samples, NFFT=192, noverlap=176, Fs=FS, cmap="gray_r", vmin=-70, vmax=-15)
    ax.set(title=title, xlabel="Time (s)")
axes[0].set_ylabel("Frequency (Hz)")
for number, own in enumerate(result.voices):
    for mode in (result.modes[index] for index in own.modes):
        axes[0].plot(mode.times, mode.frequency, color=f"C{number}", linewidth=1.2)
figure.savefig(Path(__file__).with_name("separation.png"), dpi=100)
