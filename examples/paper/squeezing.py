"""Squeezing, repeated squeezing and extraction on y, and squeezing after the X-ray.

Repeated squeezing and extraction are the ideas behind MESCT and TET, with which the paper
compares. They run here on this library's transform and ridges, so they are not those programs.
"""

import matplotlib.pyplot as plt
from experiment import ALPHAS, FS, MAX_CHIRPRATES, SMALL, on_ridges, rmse

from skwlct import SynchroSqueezer, WLCTTransformer, XRaySmoother
from skwlct.datasets import paper_signal

known = paper_signal("y")
wlct = WLCTTransformer(
    fs=FS,
    alpha=ALPHAS["y"][2],
    max_chirprate=MAX_CHIRPRATES["y"],
    n_chirprates=21 if SMALL else "auto",
    freq_range=(0, 63.75),
).fit_transform(known.signal[None])
cubes = {
    "Squeezed": SynchroSqueezer().fit_transform(wlct),
    "Squeezed three times": SynchroSqueezer(n_squeezes=3).fit_transform(wlct),
    "Extracted": SynchroSqueezer(method="extract").fit_transform(wlct),
    "X-rayed and squeezed": SynchroSqueezer().fit_transform(XRaySmoother().fit_transform(wlct)),
}

figure, axes = plt.subplots(2, 4, figsize=(16, 6.5), sharex=True, layout="constrained")
for (title, cube), (top, bottom) in zip(cubes.items(), axes.T, strict=True):
    result = on_ridges(cube)
    print(f"{title}: RMSE {rmse(known.modes, result.to_array()).round(4)}")
    cube.plot("chirprate", ax=top)
    top.set(title=title, xlabel="", ylim=(4, 16))
    for mode in result.modes:
        bottom.plot(mode.times, mode.chirprate)
    bottom.plot(known.times, known.chirprates.T, "k:")
    bottom.set(xlabel="Time (s)", ylabel="Ridges, and the truth dotted (Hz/s)", ylim=(4, 16))
figure.savefig("squeezing.png")
