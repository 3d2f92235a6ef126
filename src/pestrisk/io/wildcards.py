"""Patterns in the paths of a command line, which no shell expands on Windows."""

import glob
import os
from pathlib import Path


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
