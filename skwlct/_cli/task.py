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
from .._blocks.material import Material, checked
from .._blocks.plan import plan_blocks
from .._blocks.run import decompose_blocks
from .._blocks.spool import Spool
from .._blocks.whole import WholeResult
from .._decompose import warn_of_results
from .._io.labels import as_played, write_audacity, write_raven
from .._io.waveforms import WaveformFormat
from .._numerics.worker import Tell
from .._run.recipe import Recipe
from .._run.workers import resume_interrupt, run_one
from .channels import open_input
from .drafts import keeping_progress, progress_folder
from .folders import (
    AUDACITY,
    PAGE,
    PICTURE,
    RAVEN,
    check_free,
    check_resumable,
    order_picture,
    settled_size,
)
from .guides import guide_labels, guides_of, warn_of_unheard
from .inputs import Input
from .interrupts import stop_if_interrupted
from .page import page_blocks, write_page
from .record import Record
from .report import counted, describe, mode_table, no_picture, position_bar
from .results import Results
from .sources import Sources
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

    def picture(self, name: str) -> Path:
        """The draft of a picture, which follows the other results."""
        return self.draft.with_name(f"{self.draft.name}.{name}")

    @property
    def progress(self) -> Path:
        """Where the finished blocks of a long signal wait."""
        file = os.path.realpath(self.input.path)
        return progress_folder(self.options.output, file, self.input.channel)

    def check_free(self, record: Record | None = None) -> None:
        """Whether ``--resume`` may replace earlier results is known only with the ``record``."""
        options = self.options
        check_free(self.folder, self.protected, options.force or options.resume, options)
        if record is not None and options.resume and not options.force:
            check_resumable(self.folder, record, options)


@dataclass
class Outcome:
    """What became of a task, in plain text that any worker process can send back."""

    report: str = ""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    record: Record | None = None  # It is set once the draft is whole.
    pictures: list[str] = field(default_factory=list)  # The names of those that are drawn.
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
        opening = open_input(task.input.path, task.input.channel, task.options)
        self.opened = stack.enter_context(opening)
        self.source, self.labels = self.opened.source, guide_labels(task.options)
        self.channels = tuple(self.opened.names) if task.options.joint is not None else ()
        self.fs = fs = self.source.fs or 1.0
        span = self.options.time_range
        self.start_time = round(span[0] * fs) / fs if span else 0.0
        self.form = WaveformFormat(
            fs, self.source.is_audio, self.source.is_complex, self.start_time, self.channels
        )
        self.space = Space(task.draft.parent, self.form, self.source.n_times, self.options, tell)

    def fill_in(self, outcome: Outcome) -> None:
        options = self.options
        blocks = plan_blocks(self.source.n_times, self.fs, options.block_length, options.alpha)
        if options.html:
            blocks = page_blocks(blocks, self.fs, options.block_length)
        if len(blocks) > 1 and self.task.leaves_long:
            outcome.is_left = True
            return
        record = Record.of(self.task.input.path, self.task.input.channel, self.opened, options)
        if options.resume and self._is_done(record):
            outcome.report = f"Already complete in {self.task.folder}"
            return
        self.task.check_free(record)
        self.space.check(Tally())
        guides = guides_of(self.source, self.opened.tachometer, self.start_time, options)
        material = Material(self.source, self.opened.references, guides)
        is_long = len(blocks) > 1
        found = self._in_blocks(material, blocks, record) if is_long else self._at_once(material)
        warn_of_unheard(self.labels, found.guided)
        if self.source.fs is None:
            warnings.warn(
                "The file states no sampling rate, so seconds stand for samples and Hz for cycles "
                "per sample. Give --fs for real units.",
                stacklevel=1,
            )
        n_modes, n_voices = len(found.summary), found.summary["voice"].nunique()
        linked = Sources.of(found, options.n_sources) if options.sources or options.raven else None
        sources = linked if options.sources else None
        n_sources = sources.links.n_sources if sources else 0
        self.space.check(found.tally, n_voices, n_sources, is_final=True)
        results = Results(found, self.start_time, self.channels, sources)
        outcome.record = replace(record, sizes=self._write(results, linked))

        counts = f"{counted(n_modes, 'mode')}, {counted(len(found.crossings), 'crossing')}"
        counts += f", {counted(n_voices, 'voice')}" * (n_voices < n_modes)
        counts += f", {counted(n_sources, 'source')}" * options.sources
        outcome.report = f"{counts}\n{mode_table(results.summary())}" if n_modes else counts
        outcome.report += f"\nWritten to {self.task.folder}"
        self.tell(outcome)
        if options.picture:
            outcome.pictures = self._draw(results, counts)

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

    def _recipe(self) -> Recipe:
        return Recipe.checked(
            self.options.n_modes,
            kind=2,
            method=self.options.method,
            effort=self.options.effort,
            refine=self.options.refine,
            alpha=self.options.alpha or "auto",
            max_chirprate=self.options.max_chirprate or "auto",
            freq_range=self.options.band,
            nan_policy=self.options.nan_policy,
        )

    def _at_once(self, material: Material) -> WholeResult:
        recipe, task = self._recipe(), self.task
        (job,) = material.jobs([range(self.source.n_times)])
        job, is_verbose = checked(job, recipe.nan_policy), task.shows_progress and task.is_alone
        result = run_one(recipe.decompose, job, task.n_jobs, is_verbose)
        warn_of_results([replace(result, _guides=())], recipe)  # Guides are warned of by label.
        return WholeResult(result, self.options.track_step)

    def _in_blocks(self, material: Material, blocks: Sequence[range], record: Record) -> LongResult:
        source, options, progress = self.source, self.options, self.task.progress
        recipe = self._recipe()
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
            material, blocks, recipe, ledger, checkpoint, self.task.n_jobs, reached
        )
        bar.set_description("Writing")
        return found

    def _write(self, results: Results, linked: Sources | None) -> dict[str, int | None]:
        """Write the draft, and return the sizes for its record."""
        options, draft, names = self.options, self.task.draft, self.opened.names
        draft.mkdir()
        if options.waveforms:
            results.write_modes(draft, self.form, options.trim)
        if options.waveforms and options.voices:
            results.write_voices(draft, self.form, options.trim)
        if options.voices:
            results.write_fundamentals(draft)
        results.write_sources(draft, self.form if options.waveforms else None)
        results.write_tables(draft, {"file": str(self.task.input.path), "channel": " ".join(names)})
        if self.channels:
            results.write_delays(draft)
        if self.labels:
            results.write_guided(draft, self.labels)
        played = as_played(results.summary(), self.fs, self.source.playback_rate)
        if options.raven and linked:
            position = int(names[0]) if self.source.is_audio and names else 0
            write_raven(played, linked.table, draft / RAVEN, position)
        if options.audacity:
            write_audacity(played, draft / AUDACITY)
        if options.html:
            write_page(draft / PAGE, results, self.task.input.path.name, names)
        sizes: dict[str, int | None] = {}
        if options.picture:
            sizes = dict.fromkeys([PICTURE, *map(order_picture, results.orders)])
        return sizes | {file.name: settled_size(file) for file in draft.iterdir()}

    def _draw(self, results: Results, counts: str) -> list[str]:
        """Draft the pictures, and return the names of those that succeed."""
        name, names, drawn = self.task.input.path.name, self.opened.names, []
        name += f", channel {names[results.found.shown_channel]}" if names else ""
        unknown = " (sampling rate unknown, drawn as 1 Hz)" * (self.source.fs is None)
        try:
            title = f"{name}: {counts}{unknown}"
            results.write_picture(self.task.picture(PICTURE), title, self.options.band)
            drawn.append(PICTURE)
            for guide in results.orders:
                title = f"{name}: orders of guide {self.labels[guide]}{unknown}"
                results.write_order_picture(self.task.picture(order_picture(guide)), title, guide)
                drawn.append(order_picture(guide))
        except Exception as error:
            resume_interrupt(error)
            warnings.warn(no_picture(describe(error)), stacklevel=1)
        return drawn
