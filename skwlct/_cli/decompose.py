"""``skwlct decompose``: recordings to folders of results."""

import os
import sys
import warnings
from argparse import Namespace
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path

from joblib import Parallel, delayed
from tqdm import tqdm

from .._decomposer import decompose
from .._io.read import is_audio, read_signal
from .._run.workers import resume_interrupt
from .folders import check_free, drafts_in, folder_names, publish
from .report import complain, counted, describe, mode_table, say
from .results import Results


@dataclass
class _Outcome:
    """What became of one file, in plain text that any worker process can send back."""

    report: str = ""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def run_decompose(options: Namespace) -> int:
    """Workers write drafts; only this process moves them into place, each once it is whole."""
    distinct = {Path(os.path.realpath(path)): path for path in options.files}
    files, inputs = list(distinct.values()), set(distinct)
    folders = [options.output / name for name in folder_names(files)]
    shows_progress = sys.stderr.isatty() and not options.quiet
    alone = len(files) == 1  # Then the cores and the progress bar go to that one file.
    failures = 0
    with drafts_in(options.output) as scratch:
        drafts = [Path(scratch, folder.name) for folder in folders]
        threads, verbose = (options.jobs, shows_progress) if alone else (1, False)
        outcomes = Parallel(1 if alone else options.jobs, return_as="generator", batch_size=1)(
            delayed(_attempt)(
                Path.cwd(),
                path,
                draft,
                folder,
                inputs,
                options,
                threads,
                verbose,
            )
            for path, draft, folder in zip(files, drafts, folders, strict=True)
        )
        bar = tqdm(outcomes, total=len(files), unit="file", disable=alone or not shows_progress)
        for outcome, path, draft, folder in zip(bar, files, drafts, folders, strict=True):
            if outcome.error is None:
                try:
                    # Again, as time has passed.
                    check_free(folder, inputs, options.force, options.voices)
                    publish(draft, folder)
                except OSError as error:
                    outcome.error = describe(error)
            _report(outcome, path, folder, options.quiet)
            failures += outcome.error is not None
    if failures and not alone:
        complain("error", f"{failures} of {len(files)} files failed.")
    return int(failures > 0)


def _attempt(
    cwd: Path,
    path: Path,
    draft: Path,
    folder: Path,
    inputs: set[Path],
    options: Namespace,
    threads: int,
    verbose: bool,
) -> _Outcome:
    outcome = _Outcome()
    # A worker may have been started in another folder.
    with chdir(cwd), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            check_free(folder, inputs, options.force, options.voices)
            outcome.report = _decompose_file(path, draft, options, threads, verbose)
        except Exception as error:  # Whatever stops one file must not stop the rest.
            resume_interrupt(error)
            outcome.error = describe(error)
    outcome.warnings = list(dict.fromkeys(str(warning.message) for warning in caught))
    return outcome


def _decompose_file(
    path: Path, draft: Path, options: Namespace, threads: int, verbose: bool
) -> str:
    signal, fs = read_signal(
        path,
        fs=options.fs,
        channel=options.channel,
        iq=options.iq,
        time_range=options.time_range,
        decimal=options.decimal,
    )
    if fs is None:
        warnings.warn(
            "The file states no sampling rate, so seconds stand for samples and Hz for cycles per "
            "sample. Give --fs for real units.",
            stacklevel=1,
        )
    result = decompose(
        signal,
        fs,
        options.n_modes,
        alpha=options.alpha or "auto",
        max_chirprate=options.max_chirprate or "auto",
        freq_range=options.band,
        n_jobs=threads,
        verbose=verbose,
    )
    first = round(options.time_range[0] * result.fs) if options.time_range else 0
    results = Results(result, first / result.fs)
    found = f"{counted(len(result.modes), 'mode')}, {counted(len(result.crossings), 'crossing')}"
    found += f", {counted(len(result.voices), 'voice')}" * (len(result.voices) < len(result.modes))

    draft.mkdir()
    results.write_signals(draft, audio=is_audio(path), trim=options.trim)
    if options.voices:
        results.write_voices(draft, options.track_step, audio=is_audio(path), trim=options.trim)
    source = {"file": str(path), "channel": options.channel or ""}
    results.write_tables(draft, source, options.track_step)
    name = path.name if options.channel is None else f"{path.name}, channel {options.channel}"
    title = f"{name}: {found}" + " (sampling rate unknown, drawn as 1 Hz)" * (fs is None)
    try:
        results.write_picture(draft / "decomposition.png", title, options.band)
    except ImportError as error:
        warnings.warn(f"No picture was written. {error}", stacklevel=1)
    return f"{found}\n{mode_table(results.summary())}" if result.modes else found


def _report(outcome: _Outcome, path: Path, folder: Path, quiet: bool) -> None:
    prefix = f"{path}: "
    for message in outcome.warnings:
        complain("warning", prefix + message.removeprefix(prefix))
    if outcome.error is not None:
        complain("error", prefix + outcome.error.removeprefix(prefix))
    elif not quiet:
        say(f"{prefix}{outcome.report}\nWritten to {folder}")
