"""One signal, from its file to a draft of its results, in this process or in a worker."""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from .._blocks.ledger import Ledger, Tally
from .._blocks.long import LongResult
from .._blocks.plan import plan_blocks
from .._blocks.run import decompose_blocks
from .._blocks.spool import Spool
from .._blocks.whole import WholeResult
from .._decompose import decompose
from .._io.labels import as_played, write_audacity, write_raven
from .._io.read import open_signal
from .._io.read.source import Source
from .._io.waveforms import WaveformFormat
from .._numerics.worker import Tell
from .._run.jobs import Recipe
from .._run.workers import resume_interrupt
from .folders import AUDACITY, RAVEN, check_free
from .inputs import Input, reading_options
from .interrupts import stop_if_interrupted
from .report import counted, describe, mode_table, no_picture, position_bar
from .results import Results
from .space import Space


@dataclass(frozen=True)
class Task:
    """Where a signal comes from and goes to, and how it is treated."""

    input: Input
    draft: Path
    folder: Path
    protected: set[Path]  # Every input of the run.
    options: Namespace
    n_jobs: int = 1
    shows_progress: bool = False
    is_alone: bool = False
    leaves_long: bool = False  # To the main process, which can spread its blocks over all cores.

    @property
    def picture(self) -> Path:
        """The draft of the picture, which follows the other results."""
        return self.draft.with_name(f"{self.draft.name}.png")

    def check_free(self) -> None:
        check_free(self.folder, self.protected, self.options.force, self.options.voices)


@dataclass
class Outcome:
    """What became of a task, in plain text that any worker process can send back."""

    report: str = ""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    has_picture: bool = False
    is_left: bool = False


def attempt(task: Task, tell: Tell) -> Outcome:
    """``tell`` gets the text of an urgent warning, and an `Outcome` once the draft is whole."""
    outcome = Outcome(error=task.input.error)
    if outcome.error is not None:
        return outcome
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *where: outcome.warnings.append(str(message))
        try:
            task.check_free()
            with ExitStack() as stack:
                _Run(task, tell, stack).fill_in(outcome)
        except Exception as error:  # Whatever stops one file must not stop the rest.
            resume_interrupt(error)
            outcome.error = describe(error)
    stop_if_interrupted()
    return outcome


class _Run:
    def __init__(self, task: Task, tell: Tell, stack: ExitStack) -> None:
        self.task, self.options, self.tell, self.stack = task, task.options, tell, stack
        reading = reading_options(task.options) | {"channel": task.input.channel}
        self.source: Source = stack.enter_context(open_signal(task.input.path, **reading))
        self.fs = fs = self.source.fs or 1.0
        span = self.options.time_range
        self.start_time = round(span[0] * fs) / fs if span else 0.0
        self.form = WaveformFormat(
            fs, self.source.is_audio, self.source.is_complex, self.start_time
        )
        self.space = Space(task.draft.parent, self.form, self.source.n_times, self.options, tell)

    def fill_in(self, outcome: Outcome) -> None:
        options = self.options
        blocks = plan_blocks(self.source.n_times, self.fs, options.block_length, options.alpha)
        if len(blocks) > 1 and self.task.leaves_long:
            outcome.is_left = True
            return
        self.space.check(Tally())
        found = self._in_blocks(blocks) if len(blocks) > 1 else self._at_once()
        if self.source.fs is None:
            warnings.warn(
                "The file states no sampling rate, so seconds stand for samples and Hz for cycles "
                "per sample. Give --fs for real units.",
                stacklevel=1,
            )
        n_modes, n_voices = len(found.summary), found.summary["voice"].nunique()
        self.space.check(found.tally, n_voices, is_final=True)
        results = Results(found, self.start_time)
        self._write(results)

        counts = f"{counted(n_modes, 'mode')}, {counted(len(found.crossings), 'crossing')}"
        counts += f", {counted(n_voices, 'voice')}" * (n_voices < n_modes)
        outcome.report = f"{counts}\n{mode_table(results.summary())}" if n_modes else counts
        self.tell(outcome)
        outcome.has_picture = options.picture and self._draw(results, counts)

    def _settings(self) -> dict[str, Any]:
        return {
            "method": self.options.method,
            "effort": self.options.effort,
            "refine": self.options.refine,
            "alpha": self.options.alpha or "auto",
            "max_chirprate": self.options.max_chirprate or "auto",
            "freq_range": self.options.band,
            "nan_policy": self.options.nan_policy,
        }

    def _at_once(self) -> WholeResult:
        result = decompose(
            self.source.read(0, self.source.n_times),
            self.source.fs,
            self.options.n_modes,
            n_jobs=self.task.n_jobs,
            verbose=self.task.shows_progress and self.task.is_alone,
            **self._settings(),
        )
        return WholeResult(result, self.options.track_step)

    def _in_blocks(self, blocks: Sequence[range]) -> LongResult:
        source, options = self.source, self.options
        recipe = Recipe.checked(options.n_modes, kind=2, **self._settings())
        spool = Spool(self.stack.enter_context(TemporaryFile(dir=self.task.draft.parent)))  # noqa: SIM115
        single = np.complex64 if source.is_complex else np.float32
        precision = single if self.form.is_wav else source.read(0, 0).dtype.type
        ledger = Ledger(
            spool, source.n_times, options.track_step, precision if options.waveforms else None
        )
        bar = position_bar(source.n_times, self.fs, self.task.shows_progress)
        self.stack.callback(bar.close)

        def reached(sample: int) -> None:
            stop_if_interrupted()
            if recipe.count is None:  # Otherwise most of what is found may be dropped.
                self.space.check(ledger.tally)
            bar.update(sample - bar.n)

        found = decompose_blocks(source, blocks, recipe, ledger, self.task.n_jobs, reached)
        bar.set_description("Writing")
        return found

    def _write(self, results: Results) -> None:
        options, draft, (path, channel) = self.options, self.task.draft, self.task.input[:2]
        draft.mkdir()
        if options.waveforms:
            results.write_modes(draft, self.form, options.trim)
        if options.waveforms and options.voices:
            results.write_voices(draft, self.form, options.trim)
        if options.voices:
            results.write_fundamentals(draft)
        results.write_tables(draft, {"file": str(path), "channel": channel or ""})
        played = as_played(results.summary(), self.fs, self.source.playback_rate)
        if options.raven:
            position = int(channel) if self.source.is_audio and channel else 0
            write_raven(played, draft / RAVEN, position)
        if options.audacity:
            write_audacity(played, draft / AUDACITY)

    def _draw(self, results: Results, counts: str) -> bool:
        path, channel = self.task.input[:2]
        name = path.name if channel is None else f"{path.name}, channel {channel}"
        unknown = " (sampling rate unknown, drawn as 1 Hz)" * (self.source.fs is None)
        try:
            results.write_picture(
                self.task.picture, f"{name}: {counts}{unknown}", self.options.band
            )
        except Exception as error:
            resume_interrupt(error)
            warnings.warn(no_picture(describe(error)), stacklevel=1)
            return False
        return True
