"""Flat pictures blur where the modes of x cross; the third dimension keeps them apart."""

import matplotlib.pyplot as plt
import numpy as np
from experiment import ALPHAS, FS
from sklearn.pipeline import make_pipeline

from skwlct import SynchroSqueezer, WLCTTransformer
from skwlct.datasets import paper_signal

X = paper_signal("x").signal[None]
grid = {"fs": FS, "alpha": ALPHAS["x"][2], "n_fft": 512, "freq_range": (0, 63.75)}

# With a chirprate of zero alone, the WLCT is the short-time Fourier transform.
cube = WLCTTransformer(chirprates=[0], hop=1, **grid).fit_transform(X)
stft, second_order, _ = (array[0, 0] for array in cube.reassignment())
first_order = np.gradient(np.unwrap(np.angle(stft)), axis=1) * FS / (2 * np.pi)


def squeezed_to(frequency):
    """Move each coefficient along its column, to the frequency that it points to."""
    rows = np.rint(frequency / cube.freqs[1])
    inside = (rows >= 0) & (rows < len(cube.freqs))
    picture = np.zeros_like(stft)
    np.add.at(picture, (rows[inside].astype(int), np.nonzero(inside)[1]), stft[inside])
    return picture


swlct = make_pipeline(
    WLCTTransformer(max_chirprate=30, hop=2, **grid), SynchroSqueezer(freq_step=0.25)
).fit_transform(X)
pictures = {
    "STFT": stft,
    "Squeezed STFT": squeezed_to(first_order),
    "Squeezed STFT, second order": squeezed_to(second_order),
    "Squeezed WLCT, projected": swlct.project()[0],
}

extent = 0, 4, -0.125, 63.875
figure, axes = plt.subplots(2, 4, figsize=(14, 6.5), sharey="row", layout="constrained")
for (title, picture), (whole, detail) in zip(pictures.items(), axes.T, strict=True):
    for ax in whole, detail:
        ax.imshow(abs(picture) ** 0.6, "Greys", aspect="auto", origin="lower", extent=extent)
    whole.set(title=title)
    detail.set(xlim=(1.4, 2.6), ylim=(26, 42), xlabel="Time (s)")
figure.supylabel("Frequency (Hz)", fontsize="medium")
figure.savefig("blur.png")
