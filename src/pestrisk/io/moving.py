"""Renaming, for every part that puts a finished file in its place."""

import time
from contextlib import suppress
from pathlib import Path

# Seconds to wait before each new attempt.
PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0, 2.0)


def move(source: Path, target: Path) -> Path:
    """`source.replace(target)`, which a virus scanner on Windows can block for a moment."""
    for pause in PAUSES:
        with suppress(PermissionError):
            return source.replace(target)
        time.sleep(pause)
    return source.replace(target)
