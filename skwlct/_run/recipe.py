"""Checked parameters, and the work that they ask of a job."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._checks.memory import IN_BLOCKS, check_decomposable
from .._checks.validation import (
    check_band,
    check_positive,
    check_rate,
    check_window,
    is_auto,
)
from .._cube import Cube
from .._decomposition import Decomposition, Line, Mode
from .._numerics.level import channel_levels, filled, to_unit_level
from .._separation import main_window, separate
from .._separation.interface import Settings
from .._separation.references import without_references
from .._smoother import XRaySmoother
from .._squeezer import SynchroSqueezer
from .._transformer import WLCTTransformer
from .._voice import Voice
from .guides import in_samples
from .jobs import Job
from .ridges import separate_on_ridges
from .units import to_decomposition, window_width
from .warnings import warn
from .workers import Progress


class Choice(NamedTuple):
    """The main window's parameters, in the user's units."""

    alpha: float
    max_chirprate: float


class Waveforms(NamedTuple):
    """As much of a decomposition as a transformer keeps: a fifth of the memory."""

    parts: tuple[tuple[int, np.ndarray], ...]  # Each mode's or voice's start and samples.
    shares: list[float]
    choice: Choice
    clipped: bool
    line: Line | None


@dataclass(frozen=True)
class Recipe:
    """Checked parameters, in the user's units; None leaves the choice to the data.

    The methods that take a job are the kinds of work that ``workers`` can run.
    """

    count: int | None
    kind: int
    alpha: float | None
    max_chirprate: float | None
    freq_range: Any
    refine: bool
    nan_policy: str
    part: str = "mode"  # What is counted and returned: "mode" or "voice".
    method: str = "search"
    effort: float = 1.0

    @classmethod
    def checked(
        cls,
        count: Any,
        kind: Any,
        alpha: Any,
        max_chirprate: Any,
        freq_range: Any,
        refine: Any,
        nan_policy: Any,
        part: str = "mode",
        method: Any = "search",
        effort: Any = 1.0,
    ) -> Self:
        """Make a recipe from parameters as the user gave them."""
        check_positive(f"n_{part}s", count, auto=True, integer=True)
        check_window(kind, alpha)
        check_positive("max_chirprate", max_chirprate, auto=True)
        check_positive("effort", effort)
        if not isinstance(refine, (bool, np.bool_)):
            raise ValueError(f"refine must be True or False, got {refine!r}.")
        if not isinstance(nan_policy, str) or nan_policy not in ("raise", "omit"):
            raise ValueError(f"nan_policy must be 'raise' or 'omit', got {nan_policy!r}.")
        if not isinstance(method, str) or method not in ("search", "ridges"):
            raise ValueError(f"method must be 'search' or 'ridges', got {method!r}.")
        if method == "ridges" and is_auto(count):
            raise ValueError(
                f"method='ridges' needs the number of ridges, as the paper does. Give n_{part}s, "
                "or use method='search', which counts them."
            )
        return cls(
            count=None if is_auto(count) else int(count),
            kind=int(kind),
            alpha=None if is_auto(alpha) else float(alpha),
            max_chirprate=None if is_auto(max_chirprate) else float(max_chirprate),
            freq_range=freq_range,
            refine=bool(refine),
            nan_policy=nan_policy,
            part=part,
            method=method,
            effort=float(effort),
        )

    def decompose(self, job: Job, threads: int, progress: Progress | None) -> Decomposition:
        check_decomposable(job.signal)
        try:
            return self._decompose(job, threads, progress)
        except MemoryError as error:  # What the modes need is known only once they are found.
            raise MemoryError(
                f"The memory ran out while decomposing {job.signal.size:,} samples. {IN_BLOCKS}"
            ) from error

    def _decompose(self, job: Job, threads: int, progress: Progress | None) -> Decomposition:
        job = self._staged(job)
        (signal, scale), fs, stage = _searched_samples(job), job.fs, job.stage
        if self.method == "ridges" and stage is not None and self.count:
            separation = separate_on_ridges(signal, stage, self.count, self.refine, threads)
        else:
            settings = self._settings(job)
            separation = separate(signal, settings, stage=stage, n_jobs=threads, progress=progress)
        choice = self._choice(job, separation.width, separation.max_rate)
        kind = self.kind if stage is None else stage.source.window.kind
        return to_decomposition(
            separation,
            job.signal,
            scale=scale,
            fs=fs,
            kind=kind,
            guides=job.guides,
            **choice._asdict(),
        )

    def waveforms(self, job: Job, threads: int, progress: Progress | None) -> Waveforms:
        result = self.decompose(job, threads, progress)
        return Waveforms(
            tuple((part.start, part.signal) for part in self.parts_of(result)),
            [part.energy_share for part in self.parts_of(result)],
            Choice(result.alpha, result.max_chirprate),
            is_clipped(result),
            result._line,
        )

    def parts_of(self, result: Decomposition) -> tuple[Mode, ...] | tuple[Voice, ...]:
        return result.voices if self.part == "voice" else result.modes

    def choose(self, job: Job, threads: int, progress: Progress | None) -> Choice:
        """What `decompose` would choose, found without decomposing."""
        check_decomposable(job.signal)
        job = self._staged(job)
        if job.stage is not None:
            return self._choice(job)
        return self._choice(job, *main_window(_searched_samples(job)[0], self._settings(job)))

    def _staged(self, job: Job) -> Job:
        """The search makes its own windows of kind 2; all else needs a cube."""
        on_ridges = self.method == "ridges"
        if on_ridges and job.guides:
            raise ValueError(
                "method='ridges' reads its ridges off the cube alone, and takes no guides. Use "
                "method='search', or pass exact ridges to retrieve_modes."
            )
        if job.stage is not None or (self.kind == 2 and not on_ridges):
            return job
        if job.signal.ndim > 1:
            raise ValueError(
                "A cube has one channel, so several can only be fitted together with "
                "method='search' and kind=2. Use those, or pick one channel."
            )
        if on_ridges and np.isnan(job.signal).any():
            raise ValueError(
                "method='ridges' cannot omit samples, because the paper's transform needs them "
                "all. Fill the gaps, or use method='search'."
            )
        transformer = WLCTTransformer(
            fs=job.fs,
            kind=self.kind,
            alpha=self.alpha or "auto",
            max_chirprate=self.max_chirprate or "auto",
            freq_range=self.freq_range,
        )
        # The cube is only set up on this; it is computed from what the search makes of the signal.
        complete = filled(job.signal)
        cube = XRaySmoother().fit_transform(transformer.fit_transform(complete[None]))
        if on_ridges or not self.refine:  # No search will sharpen the ridges.
            cube = SynchroSqueezer().fit_transform(cube)
        return job._replace(stage=cube._stage(0))

    def _settings(self, job: Job) -> Settings:
        n_modes, n_voices = (None, self.count) if self.part == "voice" else (self.count, None)
        n_times = job.signal.shape[-1]
        guides = in_samples(job.guides, n_times, job.fs)
        settings = Settings(
            n_modes, refine=self.refine, n_voices=n_voices, effort=self.effort, guides=guides
        )
        if job.stage is not None:
            return settings
        band = check_band(self.freq_range, job.fs, np.iscomplexobj(job.signal))
        width = None if self.alpha is None else window_width(job.fs, self.alpha)
        max_rate = None if self.max_chirprate is None else self.max_chirprate / job.fs**2
        if width is not None and not 0.5 <= width <= max(10 * n_times, 10_000):
            raise ValueError(
                f"alpha={self.alpha:g} at fs={job.fs:g} gives a window {width:.3g} samples wide, "
                f"for a signal of {n_times}. Give the true fs, "
                f"{'lower' if width < 1 else 'raise'} alpha, or use alpha='auto'."
            )
        if max_rate is not None and max_rate > 0.5:
            raise ValueError(
                f"max_chirprate={self.max_chirprate:g} at fs={job.fs:g} sweeps the whole spectrum "
                "within a sample. Give the true fs, lower it, or use max_chirprate='auto'."
            )
        return replace(settings, band=band, width=width, max_rate=max_rate)

    def _choice(self, job: Job, width: float = math.nan, max_rate: float = math.nan) -> Choice:
        if job.stage is not None:
            max_rate = float(np.abs(job.stage.rates).max())
            return Choice(job.stage.source.window.alpha, max_rate * job.fs**2)
        alpha = self.alpha or (job.fs / width) ** 2 / (2 * math.pi)
        return Choice(alpha, self.max_chirprate or max_rate * job.fs**2)


def _searched_samples(job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Each channel at unit level, without what its references hear too; and each one's scale."""
    scale = channel_levels(job.signal)
    signal = to_unit_level(job.signal, scale)
    if job.references is not None:
        references = to_unit_level(job.references, channel_levels(job.references))
        signal = without_references(np.atleast_2d(signal), references).reshape(signal.shape)
    return signal, scale


def is_clipped(result: Decomposition) -> bool:
    """Whether the chirprate range was too narrow for any mode."""
    return any(mode.clipped for mode in result.modes)


def cube_jobs(cube: Cube, fs: float | None, recipe: Recipe) -> list[Job]:
    """A job for each signal of a cube, whose own rate, window and band prevail."""
    check_rate(fs)
    if fs is not None and not math.isclose(fs, cube.fs, rel_tol=1e-6):
        raise ValueError(
            f"fs={fs:g} contradicts the cube, which has fs={cube.fs:g}. Set fs on the "
            "WLCTTransformer alone."
        )
    ignored = ["kind"] * (recipe.kind != 2) + [
        name
        for name in ("alpha", "max_chirprate", "freq_range")
        if getattr(recipe, name) is not None
    ]
    if ignored:
        warn(
            f"{recipe.part.title()}Decomposer ignores its {' and '.join(ignored)} when it is given "
            "a cube. Set them on the WLCTTransformer instead."
        )
    return [Job(cube._signal(row), cube.fs, cube._stage(row)) for row in range(len(cube))]
