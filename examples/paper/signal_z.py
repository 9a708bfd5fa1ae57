"""Signal z, whose second mode winds around the first: ridges and errors for each kind."""

import matplotlib.pyplot as plt
from experiment import FS, KINDS, rmse, separate

from skwlct import decompose
from skwlct.datasets import paper_signal

known = paper_signal("z")
results = {f"Kind {kind}": separate("z", kind) for kind in KINDS}
results["Our search, for comparison"] = decompose(known.signal, FS)

figure, axes = plt.subplots(
    3, len(results), figsize=(15, 8), sharex=True, sharey="row", layout="constrained"
)
for (title, result), (top, middle, bottom) in zip(results.items(), axes.T, strict=True):
    first, second = rmse(known.modes, result.to_array())
    print(f"{title}: RMSE {first:.2g} and {second:.2g}")
    for mode, waveform in zip(result.modes, result.to_array(), strict=True):
        top.plot(mode.times, mode.frequency)
        middle.plot(mode.times, mode.chirprate)
        bottom.semilogy(known.times, min(abs(known.modes - waveform), key=sum))
    top.plot(known.times, known.frequencies.T, "k:")
    middle.plot(known.times, known.chirprates.T, "k:")
    top.set_title(title)
    bottom.set_xlabel("Time (s)")
for ax, label in zip(axes[:, 0], ("Frequency (Hz)", "Chirprate (Hz/s)", "Error"), strict=True):
    ax.set_ylabel(label)
figure.suptitle("Found modes in colour, true ones dotted")
figure.savefig("signal_z.png")
