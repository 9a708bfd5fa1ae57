"""How the retrieval error of x changes with alpha, for kind 2."""

import matplotlib.pyplot as plt
import numpy as np
from experiment import ALPHAS, SMALL, rmse, separate

from skwlct.datasets import paper_signal

true, best = paper_signal("x").modes, ALPHAS["x"][2]
sweeps = {
    "The paper's range": (best + np.linspace(-1, 1, 2 if SMALL else 21), "linear"),
    "A wider one": (best * np.geomspace(1 / 32, 32, 2 if SMALL else 21), "log"),
}

figure, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for (title, (alphas, scale)), ax in zip(sweeps.items(), axes, strict=True):
    errors = [rmse(true, separate("x", alpha=alpha).to_array()).sum() for alpha in alphas]
    print(f"alpha {alphas[0]:.3g} to {alphas[-1]:.3g}: the error is at most {max(errors):.2g}")
    ax.semilogy(alphas, errors, "o-", label="the paper's method here")
    ax.plot(best, 0.0088 + 0.0091, "k*", markersize=12, label="the paper's table")
    ax.set(title=title, xlabel="alpha", xscale=scale)
axes[0].set_ylabel("Sum of the two RMSEs")
axes[0].legend()
figure.savefig("alpha_sensitivity.png")
