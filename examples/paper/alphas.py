"""The alpha of least Rényi entropy for each signal and kind, beside the printed one.

The minimum moves with the grid of chirprates, which the paper does not print.
"""

import matplotlib.pyplot as plt
import numpy as np
from experiment import ALPHAS, FS, KINDS, MAX_CHIRPRATES, SMALL
from scipy.interpolate import CubicSpline

from skwlct import WLCTTransformer, dyadic_chirprates, renyi_entropy, uniform_chirprates
from skwlct.datasets import paper_signal

names = "x" if SMALL else "xyz"
factors = 1.25 ** np.arange(-6, 7, 3 if SMALL else 1)


def entropy(name, kind, alpha):
    positive = name != "x"  # The modes of y and z only rise.
    if kind in (1, 5):
        chirprates = dyadic_chirprates(FS, 64, n_octaves=8, positive=positive)
    else:
        chirprates = uniform_chirprates(MAX_CHIRPRATES[name], 65, positive=positive)
    X = paper_signal(name).signal[None]
    grid = {"chirprates": chirprates, "n_fft": X.shape[1], "hop": 16, "freq_range": (0, 63.75)}
    return renyi_entropy(WLCTTransformer(fs=FS, kind=kind, alpha=alpha, **grid).fit_transform(X))[0]


figure, axes = plt.subplots(1, len(names), figsize=(13, 4), squeeze=False, layout="constrained")
print("signal  kind   paper    ours")
for name, ax in zip(names, axes[0], strict=True):
    for kind in KINDS:
        printed = ALPHAS[name][kind]
        curve = np.array([entropy(name, kind, printed * factor) for factor in factors])
        between = np.geomspace(factors[0], factors[-1], 1000)
        best = between[CubicSpline(np.log(factors), curve)(np.log(between)).argmin()]
        print(f"{name:>6}{kind:6}{printed:8.3g}{printed * best:8.3g}")
        ax.semilogx(factors, curve - curve.min(), ".-", base=2, label=f"kind {kind}")
    ax.axvline(1, color="gray", linestyle=":")
    ax.set(title=f"Signal {name}", xlabel="alpha over the printed alpha")
axes[0, 0].set_ylabel("Entropy above its minimum (bits)")
axes[0, 0].legend()
figure.savefig("alphas.png")
