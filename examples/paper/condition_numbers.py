"""The condition number of the retrieval on the true ridges: it peaks, mildly, at the crossing."""

import matplotlib.pyplot as plt
from experiment import ALPHAS, FS

from skwlct import retrieve_modes
from skwlct.datasets import paper_signal

figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
for name, ax in zip("xy", axes, strict=True):
    known = paper_signal(name)
    for kind, alpha in ALPHAS[name].items():
        _, condition = retrieve_modes(
            known.signal, known.frequencies, known.chirprates, fs=FS, kind=kind, alpha=alpha
        )
        when = known.times[condition.argmax()]
        print(f"{name}, kind {kind}: at most {condition.max():.2f}, at {when:.2f} s")
        ax.plot(known.times, condition, label=f"kind {kind}")
    ax.set(title=f"Signal {name}", xlabel="Time (s)", ylabel="Condition number")
    ax.legend()
figure.savefig("condition_numbers.png")
