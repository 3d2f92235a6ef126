"""Patterns and ~ in the paths of a command line, which no shell expands on Windows."""

import glob
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any


def matching(path: Path) -> list[Path]:
    """The files that a pattern with * or ? stands for; else the path, for its reader to open or refuse."""
    if os.path.lexists(path) or not {"*", "?"} & set(str(path)):
        return [path]
    return globbed(path, recursive=True) or [path]


def only_match(path: Path) -> Path:
    return found[0] if len(found := matching(path)) == 1 else path


def globbed(pattern: Path, *, recursive: bool = False) -> list[Path]:
    # Brackets are common in folder names, and are not taken as a pattern.
    found = glob.glob(str(pattern).replace("[", "[[]"), recursive=recursive)  # noqa: PTH207
    return [Path(each) for each in sorted(found)]


def expanding_patterns(command: Callable[..., None]) -> Callable[..., None]:
    """Give a list of paths all that its patterns match, and a single path its only match."""

    def expanded(value: Any) -> Any:
        if isinstance(value, Path):
            return only_match(value)
        if isinstance(value, list) and all(isinstance(each, Path) for each in value):
            return [found for each in value for found in matching(each)]
        return value

    @wraps(command)
    def call(**flags: Any) -> None:
        command(**{name: expanded(value) for name, value in flags.items()})

    return call


def with_home_and_variables(arguments: list[str]) -> list[str]:
    """The arguments with ~ and variables filled in."""
    return [os.path.expandvars(os.path.expanduser(each)) for each in arguments]  # noqa: PTH111
