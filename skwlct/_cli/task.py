"""One signal, from its file to a draft of its results, in this process or in a worker."""

import os
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._blocks.checkpoint import Checkpoint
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
from .drafts import keeping_progress, progress_folder
from .folders import AUDACITY, PICTURE, RAVEN, check_free, check_resumable, settled_size
from .inputs import Input, reading_options
from .interrupts import stop_if_interrupted
from .record import Record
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

    @property
    def progress(self) -> Path:
        """Where the finished blocks of a long signal wait."""
        file = os.path.realpath(self.input.path)
        return progress_folder(self.options.output, file, self.input.channel)

    def check_free(self, record: Record | None = None) -> None:
        """Whether ``--resume`` may replace earlier results is known only with the ``record``."""
        options = self.options
        check_free(self.folder, self.protected, options.force or options.resume, options.voices)
        if record is not None and options.resume and not options.force:
            check_resumable(self.folder, record, options.voices)


@dataclass
class Outcome:
    """What became of a task, in plain text that any worker process can send back."""

    report: str = ""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    record: Record | None = None  # It is set once the draft is whole.
    has_picture: bool = False
    is_left: bool = False


def attempt(task: Task, tell: Tell) -> Outcome:
    """``tell`` gets the text of an urgent warning, and an `Outcome` once the draft is whole."""
    outcome = Outcome(error=task.input.error)
    if outcome.error is not None:
        return outcome
    if task.leaves_long and not task.input.path.is_file():  # Only the main process has its pipes.
        return Outcome(is_left=True)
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
        record = Record.of(self.task.input.path, self.task.input.channel, self.source, options)
        if options.resume and self._is_done(record):
            outcome.report = f"Already complete in {self.task.folder}"
            return
        self.task.check_free(record)
        self.space.check(Tally())
        found = self._in_blocks(blocks, record) if len(blocks) > 1 else self._at_once()
        if self.source.fs is None:
            warnings.warn(
                "The file states no sampling rate, so seconds stand for samples and Hz for cycles "
                "per sample. Give --fs for real units.",
                stacklevel=1,
            )
        n_modes, n_voices = len(found.summary), found.summary["voice"].nunique()
        self.space.check(found.tally, n_voices, is_final=True)
        results = Results(found, self.start_time)
        outcome.record = replace(record, sizes=self._write(results))

        counts = f"{counted(n_modes, 'mode')}, {counted(len(found.crossings), 'crossing')}"
        counts += f", {counted(n_voices, 'voice')}" * (n_voices < n_modes)
        outcome.report = f"{counts}\n{mode_table(results.summary())}" if n_modes else counts
        outcome.report += f"\nWritten to {self.task.folder}"
        self.tell(outcome)
        outcome.has_picture = options.picture and self._draw(results, counts)

    def _is_done(self, record: Record) -> bool:
        folder = self.task.folder
        earlier = Record.read(folder)
        if earlier is None or earlier != record or not earlier.is_complete(folder):
            return False
        if resized := earlier.resized(folder):
            if self.options.force:
                return False
            warnings.warn(
                f"{folder / resized[0]} has been changed since it was written, and is kept. Add "
                "--force to write the results again.",
                stacklevel=1,
            )
        return True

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

    def _in_blocks(self, blocks: Sequence[range], record: Record) -> LongResult:
        source, options, progress = self.source, self.options, self.task.progress
        recipe = Recipe.checked(options.n_modes, kind=2, **self._settings())
        self.stack.enter_context(keeping_progress(progress))
        spool_file = self.stack.enter_context((progress / "spool").open("a+b"))
        checkpoint = Checkpoint(
            progress / "state", spool_file, repr((record.samples, record.options))
        )
        single = np.complex64 if source.is_complex else np.float32
        precision = single if self.form.is_wav else source.read(0, 0).dtype.type
        ledger = Ledger(
            Spool(spool_file),
            source.n_times,
            options.track_step,
            precision if options.waveforms else None,
        )
        bar: Any = None

        def reached(sample: int) -> None:
            nonlocal bar
            if bar is None:
                bar = position_bar(sample, source.n_times, self.fs, self.task.shows_progress)
                self.stack.callback(bar.close)
            stop_if_interrupted()
            if recipe.count is None:  # Otherwise most of what is found may be dropped.
                self.space.check(ledger.tally)
            bar.update(sample - bar.n)

        found = decompose_blocks(
            source, blocks, recipe, ledger, checkpoint, self.task.n_jobs, reached
        )
        bar.set_description("Writing")
        return found

    def _write(self, results: Results) -> dict[str, int | None]:
        """Write the draft, and return the sizes for its record."""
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
        sizes: dict[str, int | None] = {PICTURE: None} if options.picture else {}
        return sizes | {file.name: settled_size(file) for file in draft.iterdir()}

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
