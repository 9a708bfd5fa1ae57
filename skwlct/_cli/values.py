"""The values of options, converted and checked."""

import math
from argparse import Action, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any

from .guides import GuideFile
from .report import describe


class Range(Action):
    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option: str | None = None
    ) -> None:
        if not values[0] < values[1]:
            raise ArgumentError(self, "the first number must be below the second")
        setattr(namespace, self.dest, tuple(values))


def _checked(kind: type, wanted: str, holds: Callable[[Any], bool]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if holds(value := kind(text)):
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"expected {wanted}, got {text!r}")

    return convert


def guide_file(path: str) -> GuideFile:
    try:
        return GuideFile.read(path)
    except (OSError, ValueError) as error:
        raise ArgumentTypeError(describe(error)) from error


def count(text: str) -> int | str:
    if text == "auto":
        return text
    return _checked(int, "a positive integer or 'auto'", lambda number: number > 0)(text)


positive = _checked(float, "a positive number", lambda number: 0 < number < math.inf)
seconds = _checked(float, "seconds, 0 or more", lambda number: number >= 0)
jobs = _checked(int, "a positive integer or -1", lambda number: number > 0 or number == -1)
