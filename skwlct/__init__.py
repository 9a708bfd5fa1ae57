"""Separate a signal into its modes, even where their frequencies cross."""

__version__ = "0.1.0"

from . import _launch, datasets  # noqa: F401 (_launch must come before the slow imports.)
from ._cube import Cube
from ._decompose import decompose
from ._decomposer import ModeDecomposer
from ._decomposition import Decomposition
from ._entropy import renyi_entropy
from ._features import ModeFeatures
from ._grids import dyadic_chirprates, uniform_chirprates
from ._guide import Guide
from ._io.read import read_signal
from ._io.storage import load
from ._lct import frft, gaussian_lct, lct
from ._mode import Mode
from ._plot.entropy import EntropyDisplay
from ._retrieval import retrieve_modes
from ._scoring import NoSplit, entropy_scorer, matched_entropy_scorer
from ._sdr import sdr_scorer
from ._signal_features import SignalFeatures
from ._smoother import XRaySmoother
from ._source import Source
from ._source_separator import SourceSeparator
from ._squeezer import SynchroSqueezer
from ._transformer import WLCTTransformer
from ._voice import Voice
from ._voice_decomposer import VoiceDecomposer

__all__ = [
    "Cube",
    "Decomposition",
    "EntropyDisplay",
    "Guide",
    "Mode",
    "ModeDecomposer",
    "ModeFeatures",
    "NoSplit",
    "SignalFeatures",
    "Source",
    "SourceSeparator",
    "SynchroSqueezer",
    "Voice",
    "VoiceDecomposer",
    "WLCTTransformer",
    "XRaySmoother",
    "datasets",
    "decompose",
    "dyadic_chirprates",
    "entropy_scorer",
    "frft",
    "gaussian_lct",
    "lct",
    "load",
    "matched_entropy_scorer",
    "read_signal",
    "renyi_entropy",
    "retrieve_modes",
    "sdr_scorer",
    "uniform_chirprates",
]
