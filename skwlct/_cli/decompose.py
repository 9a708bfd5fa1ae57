"""``skwlct decompose``: recordings to folders of results."""

import os
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from tqdm import tqdm

from .._numerics.processes import in_processes
from .._numerics.threads import thread_count
from .._numerics.worker import Tell, can_start
from .drafts import drafts_in, remove_if_abandoned
from .folders import publish, settled_size
from .inputs import list_files, list_inputs
from .interrupts import stop_if_interrupted, uninterrupted
from .record import Record
from .report import complain, describe, no_picture, say
from .task import Outcome, Task, attempt


def run_decompose(options: Namespace) -> int:
    """Workers write drafts; only this process moves them into place, each once it is whole."""
    distinct = list_files(options.files)
    inputs, protected = list_inputs(list(distinct.values()), options), set(distinct)
    if options.guides:
        protected.add(Path(os.path.realpath(options.guides.path)))
    shows_progress = sys.stderr.isatty() and not options.quiet
    alone = len(inputs) == 1  # Then the cores and the progress bar go to that one signal.
    noun = "file" if len(inputs) == len(distinct) else "signal"
    with drafts_in(options.output) as scratch:
        tasks = [
            Task(
                own,
                scratch / str(position),
                options.output / own.folder,
                protected,
                options,
                thread_count(options.jobs) if can_start() else 1,
                shows_progress,
                alone,
            )
            for position, own in enumerate(inputs)
        ]
        failures, hidden = 0, alone or not shows_progress
        with closing(_deliveries(tasks)) as deliveries:
            for delivery in tqdm(deliveries, total=len(tasks), unit=noun, disable=hidden):
                delivery.report()
                failures += delivery.outcome.error is not None
    if failures and not alone:
        complain("error", f"{failures} of {len(inputs)} {noun}s failed.")
    return int(failures > 0)


class _Delivery:
    """Moves a task's results into place before its pictures, which may fail in any way."""

    def __init__(self, task: Task) -> None:
        self.task, self.outcome = task, Outcome()

    def hear(self, word: str | Outcome) -> None:
        if isinstance(word, str):
            complain("warning", self._about(word))
            return
        stop_if_interrupted()
        self.outcome = replace(word)
        assert word.record is not None
        try:
            with uninterrupted():
                self.task.check_free(word.record)  # Again, as time has passed.
                publish(self.task.draft, self.task.folder, word.record)
        except OSError as error:
            self.outcome.error = describe(error)

    def finish(self, last: Outcome | Exception) -> Self:
        if isinstance(last, Exception):
            last = Outcome(warnings=self.outcome.warnings, error=describe(last))
        if (record := self.outcome.record) is None:
            self.outcome = last
            shutil.rmtree(self.task.draft, ignore_errors=True)  # The next may need its room.
        elif self.outcome.error is None:
            self.outcome.warnings = last.warnings
            if last.error is not None:
                last.warnings.append(no_picture(last.error))
            if None in record.sizes.values():
                try:
                    self._add_pictures(record, last.pictures)
                except OSError as error:
                    last.warnings.append(no_picture(describe(error)))
        if self.outcome.error is None:
            remove_if_abandoned(self.task.progress)
        return self

    def _add_pictures(self, record: Record, drawn: Sequence[str]) -> None:
        """One that could not be drawn is struck from the record, or no run would be complete."""
        sizes: dict[str, int | None] = {n: s for n, s in record.sizes.items() if s is not None}
        for name in drawn:
            sizes[name] = settled_size(self.task.picture(name))
            self.task.picture(name).replace(self.task.folder / name)
        replace(record, sizes=sizes).write(self.task.folder)

    def report(self) -> None:
        for message in dict.fromkeys(self.outcome.warnings):
            complain("warning", self._about(message))
        if self.outcome.error is not None:
            complain("error", self._about(self.outcome.error))
        elif not self.task.options.quiet:
            say(self._about(self.outcome.report))

    def _about(self, message: str) -> str:
        own = self.task.input
        return f"{own.label}: {message.removeprefix(f'{own.path}: ')}"


def _deliveries(tasks: Sequence[Task]) -> Generator[_Delivery, None, None]:
    """Short signals share the cores, and then each long one has them all."""
    left = deliveries = [_Delivery(task) for task in tasks]
    if len(tasks) > 1 and tasks[0].n_jobs > 1:
        left = []
        shares = (replace(task, n_jobs=1, shows_progress=False, leaves_long=True) for task in tasks)
        work = partial(_in_folder, os.getcwd(), attempt)
        outcomes = in_processes(work, shares, tasks[0].n_jobs, lambda k, w: deliveries[k].hear(w))
        with closing(outcomes):
            for delivery, outcome in zip(deliveries, outcomes, strict=True):
                if isinstance(outcome, Outcome) and outcome.is_left:
                    left.append(delivery)
                else:
                    yield delivery.finish(outcome)
    for delivery in left:
        yield delivery.finish(attempt(delivery.task, delivery.hear))


def _in_folder(
    folder: str, work: Callable[[Task, Tell], Outcome], task: Task, tell: Tell
) -> Outcome:
    """Paths may be relative, and a worker may have been started elsewhere."""
    os.chdir(folder)
    return work(task, tell)
