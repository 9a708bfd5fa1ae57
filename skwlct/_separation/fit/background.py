"""What is no mode's business: the offset, clicks, and loud sound outside the modes' band."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import grey_opening, maximum_filter1d
from scipy.signal import butter, sosfiltfilt

from ..track import Track

_MARGIN = 8.0  # Resolutions.
_CLICK = 3.0  # Amplitude over that of its surroundings.
_LOUD = 10.0  # Power outside the band, over that inside, at which it would leak into the fit.


def background(rest: np.ndarray, tracks: Sequence[Track]) -> np.ndarray | complex:
    """The part of ``rest`` to set aside while these tracks are fitted."""
    offset = rest.mean()
    if not tracks or len(rest) < 64:
        return offset
    inside = _band_of(tracks, rest)
    outside = offset if inside is None else rest - inside
    clicks = _clicks(rest - offset if inside is None else inside, tracks)
    if not clicks.any():
        return outside
    return np.where(clicks, rest, rest[~clicks].mean() if inside is None else outside)


def _band_of(tracks: Sequence[Track], rest: np.ndarray) -> np.ndarray | None:
    """What lies within the tracks' band, if what lies outside is loud enough to matter."""
    lowest = min(abs(track.freqs).min() - _MARGIN * track.resolution for track in tracks)
    highest = max(abs(track.freqs).max() + _MARGIN * track.resolution for track in tracks)
    # The filter's skirts must lie clear of the modes.
    edges = {"highpass": 0.6 * lowest, "lowpass": 1.5 * highest}
    filters = [butter(6, f, kind, fs=1, output="sos") for kind, f in edges.items() if 0 < f < 0.45]
    if not filters:
        return None
    inside = sosfiltfilt(np.vstack(filters), rest)
    return inside if rest.var() > _LOUD * inside.var() else None


def _clicks(rest: np.ndarray, tracks: Sequence[Track]) -> np.ndarray:
    """The samples of sounds that are briefer than a window and far louder than all around them."""
    length = max(int(min(track.width for track in tracks) / 8), 1)
    edges = np.arange(0, len(rest), length)
    peaks = np.maximum.reduceat(abs(rest), edges)
    modes = np.zeros(len(edges))
    for track in tracks:
        during = slice(track.start // length, track.stop // length + 1)
        modes[during] += np.interp(edges[during], track.times, track.amplitudes)
    around = grey_opening(maximum_filter1d(peaks, 5), 21)
    loud = peaks > np.maximum(_CLICK * around, 2 * modes)
    return np.repeat(loud, length)[: len(rest)]
