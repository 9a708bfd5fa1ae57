"""Separate a signal into its modes, even where their frequencies cross."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Cube": "_cube",
    "Decomposition": "_decomposition",
    "EntropyDisplay": "_plot",
    "Mode": "_decomposition",
    "ModeDecomposer": "_decomposer",
    "ModeFeatures": "_features",
    "NoSplit": "_scoring",
    "SynchroSqueezer": "_squeezer",
    "WLCTTransformer": "_transformer",
    "XRaySmoother": "_smoother",
    "decompose": "_decomposer",
    "dyadic_chirprates": "_grids",
    "entropy_scorer": "_scoring",
    "frft": "_lct",
    "gaussian_lct": "_lct",
    "lct": "_lct",
    "load": "_storage",
    "matched_entropy_scorer": "_scoring",
    "read_signal": "_read",
    "renyi_entropy": "_scoring",
    "retrieve_modes": "_retrieval",
    "uniform_chirprates": "_grids",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module(".datasets", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
