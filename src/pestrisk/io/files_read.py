"""The files that a command has read, so that its results never take their place.

`Source.read_bytes`, and so `read_text`, `read_toml` and `read_table`, record their files. Any other
reader of a user's file must call `mark_read`.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_read: ContextVar[set[str]] = ContextVar("files_read")


@contextmanager
def recording_reads() -> Iterator[None]:
    """Record what the block reads, together with any block around it."""
    token = _read.set(_read.get(set()))
    try:
        yield
    finally:
        _read.reset(token)


def mark_read(paths: Iterable[Path]) -> None:
    """Record these files, with those that GDAL takes along."""
    if (read := _read.get(None)) is None:
        return
    for path in map(Path, paths):
        read.update(map(str, (path, path.with_suffix(".prj"), f"{path}.aux.xml")))


def among_the_read(paths: Iterable[Path]) -> set[Path]:
    """Those that were read under any name or link. A folder was read if a file in it was."""
    read = set(map(_identity, _read.get(set()))) - {None}
    return {path for path in paths if any(_identity(each) in read for each in (path, *path.rglob("*")))}


def _identity(path: str | Path) -> object:
    with suppress(OSError, ValueError):
        found = Path(path).stat()
        # Some network drives give their files no numbers.
        return (found.st_dev, found.st_ino) if found.st_ino else os.path.normcase(Path(path).resolve())
    return None
