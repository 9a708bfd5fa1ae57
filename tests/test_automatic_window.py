"""What alpha="auto" and max_chirprate="auto" choose."""

import numpy as np
import pytest
from engine_truth import FS, chirp, crossing, noise

from skwlct import WLCTTransformer


def burst_in_a_long_silence():
    x = 0.01 * noise(400_000)
    x[301_000:305_000] += chirp(500, 2000, 4000, 8000).real
    return x


@pytest.mark.parametrize(
    ("make", "params", "fastest"),
    [
        (lambda: crossing()[0], {"fs": FS}, 12),
        (lambda: 1e-200 * (crossing()[0].real + 100), {"fs": FS}, 12),
        (lambda: crossing()[0] + noise(512, True), {"fs": FS}, 12),
        (lambda: chirp(20, 0) + 0.3 * chirp(60, -14), {"fs": FS}, 14),
        (lambda: chirp(300, 20, 200_000, 48_000).real + noise(200_000), {"fs": 48_000}, 20),
        (lambda: chirp(5, 2) + 9 * chirp(-60, 12), {"fs": FS, "freq_range": (2, 20)}, 2),
        (burst_in_a_long_silence, {"fs": 8000}, 2000),
    ],
    ids=["clean", "tiny with offset", "noisy", "under a tone", "oversampled", "band", "burst"],
)
def test_the_range_covers_the_fastest_mode_without_waste(make, params, fastest):
    step = WLCTTransformer(**params).fit(make()[None])
    assert fastest < step.max_chirprate_ < 4 * fastest


def test_alpha_is_near_the_papers():
    step = WLCTTransformer(fs=FS, max_chirprate=30).fit(crossing())
    assert step.alpha_ == pytest.approx(6.2, rel=0.2)


@pytest.mark.parametrize("kind", [1, 2, 5, 6])
def test_a_batch_is_judged_as_a_whole_in_any_order(kind):
    X = np.array([np.zeros(512), chirp(10, 2), 1e-3 * chirp(5, 14), 2 * chirp(40, -3)])
    step, flipped = (WLCTTransformer(fs=FS, kind=kind).fit(batch) for batch in (X, X[::-1]))
    assert step.max_chirprate_ > 14
    assert (step.alpha_, step.max_chirprate_) == (flipped.alpha_, flipped.max_chirprate_)
