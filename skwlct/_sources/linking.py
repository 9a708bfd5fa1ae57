"""From voices to sources: how many there are, and whose each piece is."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from .background import steady_voices
from .echoes import echoed
from .mixture import Mixture
from .pieces import Pieces
from .priors import Priors

_MOST_SOURCES = 8  # That are counted. Any number may be asked for.
_FAINT = 0.1  # Of the voices' energy. A fainter background takes no caller's place.


class Links(NamedTuple):
    """Whose each piece and each voice is."""

    pieces: Pieces
    shares: np.ndarray  # (n_pieces, n_sources) Rows add up to one, or to zero if they are nobody's.
    source: np.ndarray  # (n_voices,) It is -1 for a voice that is nobody's.
    confidence: np.ndarray  # (n_voices,)
    is_echo: np.ndarray  # (n_voices,)
    has_background: bool = False  # Which is then the last source.

    @property
    def n_sources(self) -> int:
        return self.shares.shape[1]


def link(pieces: Pieces, table: pd.DataFrame, n_times: int, count: int | None) -> Links:
    """Link the measured voices into ``count`` sources, at most one for each; None counts them."""
    voice, calls = pieces.table["voice"], echoed(table)
    if not len(table):
        return links_of(pieces, np.empty((0, 0)), calls >= 0)
    is_steady, wanted = steady_voices(pieces, n_times), count or 1
    if np.count_nonzero(~is_steady) < max(wanted - 1, 1):
        is_steady[:] = False  # There is too little else for those lines to be its background.
    calls[is_steady | is_steady[calls]] = -1
    is_call = ~is_steady & (calls < 0)
    if is_call.sum() < wanted - is_steady.any():
        is_call, calls = ~is_steady, np.full(len(table), -1)

    mixture = Mixture(pieces.subset(is_call[voice]), Priors())
    has_background = bool(is_steady.any())
    if has_background and count is not None:
        is_loud = np.average(is_steady[voice], weights=pieces.energy) > _FAINT
        has_background = count > 1 and (is_loud or _counted(mixture, count) < count)
    n_callers = count - has_background if count else _counted(mixture, _MOST_SOURCES)
    found = mixture.blind(n_callers).shares

    shares = np.zeros((len(voice), n_callers + has_background))
    shares[is_call[voice], :n_callers] = found[:, np.argsort(-mixture.pieces.energy @ found)]
    shares[is_steady[voice], n_callers:] = 1
    is_echo = calls >= 0
    shares[is_echo[voice]] = by_voice(pieces, shares)[calls[voice][is_echo[voice]]]
    return _none_empty(links_of(pieces, shares, is_echo)._replace(has_background=has_background))


def links_of(pieces: Pieces, shares: np.ndarray, is_echo: np.ndarray) -> Links:
    """Give each voice to the source that is expected to hold most of its energy."""
    held = np.c_[np.zeros(len(is_echo)), by_voice(pieces, shares)]
    return Links(pieces, shares, held.argmax(axis=1) - 1, held.max(axis=1).clip(0, 1), is_echo)


def by_voice(pieces: Pieces, shares: np.ndarray) -> np.ndarray:
    """(n_voices, n_sources): the mean of each voice's shares, weighted by energy."""
    voice, energy = pieces.table["voice"], pieces.energy + 1e-300
    weights = energy / np.bincount(voice, energy)[voice]
    shape = voice.max(initial=-1) + 1, len(voice)
    return csr_array((weights, (voice, np.arange(len(voice)))), shape) @ shares


def with_links(table: pd.DataFrame, links: Links) -> pd.DataFrame:
    """The measured voices, with the columns that depend on their sources."""
    onsets = table["start_time"][~links.is_echo & (links.source >= 0)].sort_values(kind="stable")
    return table.assign(
        interval=onsets.groupby(links.source[onsets.index]).diff(),
        source=links.source,
        confidence=links.confidence,
        echo=links.is_echo,
    )


def _counted(mixture: Mixture, most: int) -> int:
    """Add sources while each raises the score, and has a voice and not just the ends of some."""
    most = min(most, len(np.unique(mixture.pieces.table["voice"])))
    count, score = 1, mixture.blind(1).score
    while count < most:
        more = mixture.blind(count + 1)
        if more.score < score or _has_empty(by_voice(mixture.pieces, more.shares)):
            break
        count, score = count + 1, more.score
    return count


def _has_empty(held: np.ndarray) -> bool:
    """Whether some source holds most of no voice, given each voice's shares."""
    return bool(len(np.unique(held[held.any(axis=1)].argmax(axis=1))) < held.shape[1])


def _none_empty(links: Links) -> Links:
    """Give a source that holds most of no voice the voice that it has the best claim to."""
    if not _has_empty(held := by_voice(links.pieces, links.shares)):
        return links
    loss = np.where(held > 0, links.confidence[:, None] - held, len(held))
    voices, sources = linear_sum_assignment(loss)
    source, confidence = links.source.copy(), links.confidence.copy()
    source[voices], confidence[voices] = sources, held[voices, sources]
    return links._replace(source=source, confidence=confidence)
