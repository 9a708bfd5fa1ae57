"""The paper's method as a Pipeline, with a picture of what each step hands to the next."""

import matplotlib.pyplot as plt
from sklearn.pipeline import make_pipeline

from skwlct import ModeDecomposer, SynchroSqueezer, WLCTTransformer, XRaySmoother
from skwlct.datasets import paper_signal

known = paper_signal("x")
X = known.signal[None]  # A batch of one signal.

pipe = make_pipeline(
    WLCTTransformer(fs=known.fs, alpha=6.2, max_chirprate=30, freq_range=(0, 63)),
    XRaySmoother(),
    SynchroSqueezer(),
    ModeDecomposer(n_modes=2, method="ridges", refine=False),
)
modes = pipe.fit_transform(X)
print(f"Signals {X.shape} became modes {modes.shape}.")
print(f"Their sum is within {(pipe.inverse_transform(modes) - X).std():.1g} of the signal, in RMS.")

figure, axes = plt.subplots(2, 3, figsize=(13, 6), sharex=True, layout="constrained")
for n_steps, (top, bottom) in enumerate(axes.T, 1):
    cube = pipe[:n_steps].transform(X)
    cube.plot("frequency", ax=top)
    cube.plot("chirprate", ax=bottom)
    top.set_title(f"After {type(pipe[n_steps - 1]).__name__}")
figure.savefig("pipeline.png")
