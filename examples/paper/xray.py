"""At the shallow crossing of y the X-ray sharpens the peaks, and puts them at 8 and 12 Hz/s."""

import matplotlib.pyplot as plt
import numpy as np
from experiment import ALPHAS, FS, KINDS
from scipy.signal import find_peaks

from skwlct import WLCTTransformer, XRaySmoother
from skwlct.datasets import paper_signal

X = paper_signal("y").signal[None]
chirprates = np.linspace(2, 18, 321)
grid = {"chirprates": chirprates, "n_fft": 512, "hop": 4, "freq_range": (0, 63.75)}

figure, axes = plt.subplots(1, len(KINDS), figsize=(14, 3.8), squeeze=False, layout="constrained")
for kind, ax in zip(KINDS, axes[0], strict=True):
    wlct = WLCTTransformer(fs=FS, kind=kind, alpha=ALPHAS["y"][kind], **grid).fit_transform(X)
    xwlct = XRaySmoother(sigma=1, half_width=1).fit_transform(wlct)
    for label, cube in {"WLCT": wlct, "XWLCT": xwlct}.items():
        line = abs(cube[0, :, cube.freqs.searchsorted(36), cube.times.searchsorted(2)])
        peaks, _ = find_peaks(line, distance=30)
        highest = np.sort(peaks[line[peaks].argsort()[-2:]])
        print(f"kind {kind}, {label}: peaks at {chirprates[highest].round(2)} Hz/s")
        ax.plot(chirprates, line / line.max(), "o-", markevery=highest, label=label)
    ax.vlines([8, 12], 0, 1.05, color="gray", linestyle=":", label="true")
    ax.set(title=f"Kind {kind}", xlabel="Chirprate (Hz/s)", ylim=(0, 1.05))
axes[0, 0].set_ylabel("Magnitude at 2 s and 36 Hz, over peak")
axes[0, 0].legend()
figure.savefig("xray.png")
