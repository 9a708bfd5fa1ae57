"""Search for the window (alpha) and the chirprate range (the paper's R0) of the paper's method.

The entropies need no true modes. Here those are known, so the SDR shows how good each choice is.
"""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import skwlct

small = "--small" in sys.argv
fs = 128
t = np.arange(4 * fs) / fs
swing = 6 * np.cos(2 * t)  # Two modes at 32 +- 12 sin(2 t) Hz, which sweep at up to 24 Hz/s.
signals = {
    "Straight modes": skwlct.datasets.paper_signal("x").modes,
    "Bending modes": np.exp(2j * np.pi * (32 * t + [swing, -swing])),
}
noise = np.random.default_rng(0).normal(0, 0.3, (len(t), 2)) @ [1, 1j]

pipe = Pipeline(
    [
        ("wlct", skwlct.WLCTTransformer(fs=fs, freq_range=(0, 63))),
        ("squeeze", skwlct.SynchroSqueezer()),
        ("modes", skwlct.ModeDecomposer(n_modes=2, method="ridges", refine=False)),
    ]
)
grid = {
    "wlct__alpha": [2, 16, 128] if small else [1, 2, 4, 8, 16, 32, 64, 128],
    "wlct__max_chirprate": [4, 32] if small else [4, 8, 16, 32, 64, 128],
}
scorers = {
    "entropy": skwlct.entropy_scorer,
    "matched": skwlct.matched_entropy_scorer,
    "sdr": skwlct.sdr_scorer,
}
search = GridSearchCV(pipe, grid, scoring=scorers, refit=False, cv=skwlct.NoSplit())

figure, axes = plt.subplots(1, 2, figsize=(13, 6), layout="constrained")
for (title, modes), ax in zip(signals.items(), axes, strict=True):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Some ranges are narrow.
        results = pd.DataFrame(search.fit([modes.sum(axis=0) + noise], [modes]).cv_results_)
    results = results.rename(columns=lambda name: name.split("__")[-1].removeprefix("mean_test_"))
    # The paper's entropy cannot compare ranges, so the paper fixes one that holds the modes.
    choices = {
        "Best by SDR": results["sdr"].idxmax(),
        "Matched entropy": results["matched"].idxmax(),
        "Entropy, R0 fixed": results.query("max_chirprate == 32")["entropy"].idxmax(),
        "Entropy, R0 free": results["entropy"].idxmax(),
    }
    table = results.pivot(index="max_chirprate", columns="alpha", values="sdr")
    cells = ax.pcolormesh(table.columns.astype(str), table.index.astype(str), table, vmin=0)
    print(title)
    for (label, row), marker in zip(choices.items(), "*osv", strict=True):
        alpha, reach, sdr = results.loc[row, ["alpha", "max_chirprate", "sdr"]]
        print(f"  {label}: alpha = {alpha:g}, R0 = {reach:g}, SDR {sdr:.1f} dB")
        style = {"markersize": 18, "fillstyle": "none", "label": f"{label}: {sdr:.1f} dB"}
        ax.plot(f"{alpha:g}", f"{reach:g}", f"r{marker}", **style)
    ax.set(title=title, xlabel="alpha", ylabel="R0 (Hz/s)")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, markerscale=0.5)
    figure.colorbar(cells, label="SDR (dB)")
figure.savefig("search.png")
