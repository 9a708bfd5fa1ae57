"""Linking voices to sources that are known from solo examples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter

from .._numerics.level import unit_level
from .background import steady_voices
from .echoes import echoed
from .formants import formant_evidence
from .frames import chunks, spectra
from .linking import Links, links_of
from .mixture import Mixture
from .pieces import Pieces, joined
from .priors import Priors
from .templates import explained, templates

_TEMPLATES, _MOST_TEMPLATES = 100, 300  # Of one example, and of one source.
_SAME_LINE = 0.02  # Octaves.
_DOUBT = 0.05  # The share of any cell that the templates may have given to the wrong source.
_ABSENT = 0.02  # Of the voices' energy. A source that wins less has only won others' strays.


class Example(NamedTuple):
    """What is kept of a source's sound."""

    pieces: Pieces
    templates: np.ndarray  # (n_bins, n_templates)


def example(pieces: Pieces, signal: np.ndarray) -> Example:
    """From (n_channels, n_times) and its pieces, less any steady background."""
    is_steady = steady_voices(pieces, signal.shape[-1])[pieces.table["voice"]]
    own = pieces if is_steady.all() else pieces.subset(~is_steady)
    return Example(own.levelled(), templates(_magnitude(signal, pieces.frame), _TEMPLATES))


def pooled(examples: Sequence[Example]) -> Example:
    """One source's examples as one."""
    pieces = joined([own.pieces for own in examples], examples[0].pieces.frame)
    columns = np.hstack([own.templates for own in examples])
    return Example(pieces, columns[:, :: max(-(-columns.shape[1] // _MOST_TEMPLATES), 1)])


def link_to(
    examples: Sequence[Example], pieces: Pieces, table: pd.DataFrame, signal: np.ndarray
) -> Links:
    """A column of shares for each example, of zeros if its source is absent."""
    shares = np.zeros((len(pieces.table), len(examples)))
    present = np.flatnonzero([len(own.pieces.table) for own in examples])
    is_call = ~_is_background(pieces, examples, signal.shape[-1])
    calls = pieces.subset(is_call)
    if len(present) and is_call.any():
        priors, known = Priors(), [examples[k] for k in present.tolist()]
        by_templates = _template_evidence(calls, signal, [own.templates for own in known])
        by_formants = formant_evidence(calls, [own.pieces for own in known], priors.loudness)
        evidence = priors.templates * by_templates + priors.formants * by_formants
        while True:
            mixture = Mixture(calls, priors, [examples[k].pieces for k in present.tolist()])
            found = mixture.taught(evidence)
            won = np.bincount(found.argmax(axis=1), calls.energy, len(present))
            if (is_heard := won >= min(_ABSENT * won.sum(), won.max())).all():
                break
            present, evidence = present[is_heard], evidence[:, is_heard]
        shares[np.ix_(is_call, present)] = found
    return links_of(pieces, shares, echoed(table) >= 0)


def _is_background(pieces: Pieces, examples: Sequence[Example], n_times: int) -> np.ndarray:
    """Whether each piece is of a steady line on whose pitch no example sounds."""
    is_steady = steady_voices(pieces, n_times)[pieces.table["voice"]]
    known = np.concatenate([own.pieces.table["fundamental"] for own in examples])
    edges = np.r_[-np.inf, np.sort(pieces.octaves(known)), np.inf]
    pitch = pieces.octaves(pieces.table["fundamental"])
    above = np.searchsorted(edges, pitch)
    return is_steady & (np.minimum(edges[above] - pitch, pitch - edges[above - 1]) > _SAME_LINE)


def _template_evidence(
    pieces: Pieces, signal: np.ndarray, known: Sequence[np.ndarray]
) -> np.ndarray:
    """(n_pieces, n_sources): the logarithm of the share that each one's templates explain."""
    frame, evidence = pieces.frame, np.zeros((len(pieces.table), len(known)))
    centres = (pieces.table["start"] + pieces.table["stop"])[pieces.piece] // 2
    bins, say = np.round(pieces.frequency * frame).astype(int), pieces.say
    for span in chunks(signal.shape[-1], frame):
        magnitude = _magnitude(signal[:, span.start : span.stop], frame)
        models = uniform_filter(explained(magnitude, known), (1, 3, 5)).clip(1e-30)
        own = (centres >= span.start) & (centres < span.stop)
        # A piece's centre lies in the middle of the four frames that cover it.
        cells = models[:, bins[own] % len(magnitude), 4 * (centres[own] - span.start) // frame + 1]
        votes = say[own] * np.log(cells / cells.sum(axis=0) + _DOUBT)
        np.add.at(evidence, pieces.piece[own], votes.T)
    return evidence


def _magnitude(signal: np.ndarray, frame: int) -> np.ndarray:
    return np.linalg.norm(spectra(signal, frame, unit_level(signal)), axis=0)
