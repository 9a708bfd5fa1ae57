"""Retrieve the modes of x from ridges with random errors.

The paper states an SNR of 15 dB for each ridge. Against the power of a frequency that is an error
of 6 Hz, several times what the window passes, so smaller errors are shown too.
"""

import matplotlib.pyplot as plt
import numpy as np
from experiment import ALPHAS, FS, rmse

from skwlct import retrieve_modes
from skwlct.datasets import paper_signal

known = paper_signal("x")
rng = np.random.default_rng(0)


def perturbed(curves, snr_db):
    level = np.sqrt(np.mean(curves**2, axis=1, keepdims=True))
    return curves + level * 10 ** (-snr_db / 20) * rng.standard_normal(curves.shape)


figure, axes = plt.subplots(3, 3, figsize=(13, 8), sharex=True, layout="constrained")
for snr_db, column in zip((55, 40, 15), axes.T, strict=True):
    frequencies = perturbed(known.frequencies, snr_db).clip(-FS / 2, FS / 2)
    chirprates = perturbed(known.chirprates, snr_db)
    modes, _ = retrieve_modes(known.signal, frequencies, chirprates, fs=FS, alpha=ALPHAS["x"][2])
    print(f"Ridges at {snr_db} dB: RMSE {rmse(known.modes, modes).round(4)}")
    for ax, curves in zip(column, (frequencies, chirprates, abs(modes - known.modes)), strict=True):
        ax.plot(known.times, curves.T, linewidth=0.8)
    column[0].set_title(f"Ridges at {snr_db} dB SNR")
    column[2].set(xlabel="Time (s)", yscale="log", ylim=(1e-4, 10))
for ax, label in zip(axes[:, 0], ("Frequency (Hz)", "Chirprate (Hz/s)", "Error"), strict=True):
    ax.set_ylabel(label)
figure.savefig("perturbed_ridges.png")
