"""Ctrl-C, which libraries may swallow and which must not split a move of files."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

# A closed terminal sends SIGHUP, or on Windows SIGBREAK.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@dataclass
class _State:
    interrupted: bool = False
    deferring: bool = False


_state = _State()


@contextmanager
def noting_interrupts() -> Iterator[None]:
    """Treat each signal like Ctrl-C, and end in a KeyboardInterrupt even if one was swallowed."""
    # A shell has its background jobs ignore Ctrl-C, and nohup has them ignore the terminal.
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, _note) for number in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        interrupted, _state.interrupted = _state.interrupted, False
        if interrupted:
            raise KeyboardInterrupt


def stop_if_interrupted() -> None:
    if _state.interrupted:
        raise KeyboardInterrupt


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Let an interrupt wait until the end."""
    _state.deferring = True
    try:
        yield
    finally:
        _state.deferring = False
    stop_if_interrupted()


def _note(number: int, frame: Any) -> None:
    # A terminal and its shell each report the hang-up, and the second must not break the clean-up.
    is_echo = _state.interrupted and number == getattr(signal, "SIGHUP", None)
    _state.interrupted = True
    if not (_state.deferring or is_echo):
        raise KeyboardInterrupt
