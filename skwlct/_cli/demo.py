"""``skwlct demo``: two crossing chirps, separated and compared with the truth."""

from argparse import Namespace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from .._blocks.whole import WholeResult
from .._decompose import decompose
from .._decomposition import Decomposition
from .._io.storage import move_over
from ..datasets import KnownSignal, paper_signal
from .drafts import drafts_in
from .interrupts import stop_if_interrupted
from .report import complain, counted, no_picture, say
from .results import Results

_SNR_DB = 20
_PICTURE = Path("skwlct-demo.png")
_FORMATS = (".png", ".pdf", ".svg")


def run_demo(options: Namespace) -> int:
    path = options.output or (_PICTURE if options.force else _unused(_PICTURE))
    if path.suffix.lower() not in _FORMATS:
        complain("error", f"The picture's name must end in one of {', '.join(_FORMATS)}: {path}")
        return 2
    if path.exists() and not options.force:
        raise FileExistsError(f"{path} exists. Add --force to replace it, or change -o.")

    known = paper_signal("x")
    noise = np.random.default_rng(0).standard_normal(2 * len(known.signal)).view(complex)
    noise *= np.std(known.signal) / np.std(noise) * 10 ** (-_SNR_DB / 20)
    say(f"Separating two crossing chirps at {_SNR_DB} dB SNR. The first run compiles for a while.")
    result = decompose(known.signal + noise, known.fs)
    say(f"Found {counted(len(result.modes), 'mode')}:\n{_errors(result, known)}")
    for time, frequency in result.crossings[["time", "frequency"]].to_numpy():
        say(f"They cross at {time:.2f} s and {frequency:.1f} Hz.")

    try:
        with drafts_in(path.parent) as scratch:
            draft = scratch / path.name
            Results(WholeResult(result)).write_picture(
                draft, "Two crossing chirps, separated", None
            )
            stop_if_interrupted()
            move_over(draft, path)
    except ImportError as error:
        complain("warning", no_picture(str(error)))
    else:
        say(f"Picture written to {path}")
    return 0


def _unused(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(name for name in names if not name.exists())


def _errors(result: Decomposition, known: KnownSignal) -> str:
    """A table that holds each mode against the true one nearest to it."""
    rows = []
    for index, (mode, waveform) in enumerate(zip(result.modes, result.to_array(), strict=True)):
        errors = np.linalg.norm(known.modes - waveform, axis=1) / np.linalg.norm(
            known.modes, axis=1
        )
        true = errors.argmin()
        rows.append(
            {
                "mode": index,
                "from (Hz)": f"{mode.frequency[0]:.1f}",
                "to (Hz)": f"{mode.frequency[-1]:.1f}",
                "chirprate (Hz/s)": f"{np.median(mode.chirprate):+.2f}",
                "true (Hz/s)": f"{known.chirprates[true, 0]:+.2f}",
                "waveform error": f"{errors[true]:.2%}",
            }
        )
    return pd.DataFrame(rows).to_string(index=False, col_space=10)
