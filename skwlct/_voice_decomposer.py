"""Signals, or a cube of them, to voices."""

from collections.abc import Sequence

from ._decompose import Auto, Method, NanPolicy
from ._decomposer import ModeDecomposer


class VoiceDecomposer(ModeDecomposer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Separate each signal into its voices: callers, singers or shafts, each with its harmonics.

    It has the methods of `ModeDecomposer`, with voices in place of modes: `transform` gives an
    array of shape ``(n_signals, n_voices_, n_times)``, by onset.

    Parameters
    ----------
    n_voices : int or "auto", default="auto"
        How many voices to keep, the strongest first, each with all its modes. "auto" keeps all
        that stand out from the noise; a mode without harmonics is a voice too.
    fs, references, nan_policy, n_jobs, verbose
        As in `ModeDecomposer`.
    method, kind, alpha, max_chirprate, freq_range, refine, effort
        As in `ModeDecomposer`. A voice has only those of its orders that lie in ``freq_range``.
        The paper knows no harmonics, so with ``method="ridges"`` each ridge is a voice.

    Attributes
    ----------
    n_voices_ : int
        The number of voices that `transform` returns: ``n_voices``, or the most found in a
        training signal.
    alpha_, max_chirprate_, fs_, n_features_in_, feature_names_in_
        As in `ModeDecomposer`.

    See Also
    --------
    Voice : A voice's fundamental and orders, as `decompose` gives them.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(4000) / 1000
    >>> turns = 30 * t + 2 * t**2, 70 * t - 3 * t**2
    >>> shafts = [sum(np.cos(2 * np.pi * k * turn) / k for k in (1, 2, 3)) for turn in turns]
    >>> voices = skwlct.VoiceDecomposer(2, fs=1000).fit_transform([sum(shafts)])
    >>> np.allclose(voices[0], shafts, atol=0.01)
    True
    """

    _PART = "voice"

    def __init__(
        self,
        n_voices: int | Auto = "auto",
        *,
        fs: float | None = None,
        references: Sequence[int] | None = None,
        method: Method = "search",
        kind: int = 2,
        alpha: float | Auto = "auto",
        max_chirprate: float | Auto = "auto",
        freq_range: tuple[float, float] | None = None,
        refine: bool = True,
        effort: float = 1.0,
        nan_policy: NanPolicy = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_voices = n_voices
        self.fs = fs
        self.references = references
        self.method = method
        self.kind = kind
        self.alpha = alpha
        self.max_chirprate = max_chirprate
        self.freq_range = freq_range
        self.refine = refine
        self.effort = effort
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
