"""The files that a command has read, so that its results never take their place.

Python reports every file that it opens, so a reader need do nothing. Only those that GDAL or netCDF opens
are named, with `mark_read`.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

Command = TypeVar("Command", bound=Callable[..., Any])
_read: ContextVar[set[str] | None] = ContextVar("files_read", default=None)


@contextmanager
def recording_reads(overwrite: bool = True) -> Iterator[None]:
    """Record what the block reads, together with any block around it."""
    # A hook cannot be taken out again, and without `overwrite` no file is at risk.
    if overwrite:
        _hook_into_open()
    outer = _read.get()
    with _recorded_in(set() if outer is None else outer):
        yield


def sparing_inputs(command: Command) -> Command:
    """For a function that takes `overwrite`, and reads before it enters its output folder."""

    @wraps(command)
    def recorded(*arguments: Any, **settings: Any) -> Any:
        with recording_reads(settings.get("overwrite", False)):
            return command(*arguments, **settings)

    return cast(Command, recorded)


@contextmanager
def unrecorded() -> Iterator[None]:
    """For looking at a file that is no input."""
    with _recorded_in(None):
        yield


def mark_read(paths: Iterable[Path]) -> None:
    """Record files that a library opens by itself, with those that GDAL takes along."""
    if (read := _read.get()) is None:
        return
    for path in map(Path, paths):
        read.update(map(str, (path, path.with_suffix(".prj"), f"{path}.aux.xml")))
        if path.suffix.lower() == ".vrt":
            import rasterio

            with rasterio.open(path) as mosaic:
                read.update(mosaic.files)


def among_the_read(paths: Iterable[Path]) -> set[Path]:
    """Those that were read under any name or link. A folder was read if a file in it was."""
    read = set(map(_identity, list(_read.get() or ()))) - {None}
    return {path for path in paths if any(_identity(each) in read for each in (path, *path.rglob("*")))}


def _identity(path: str | Path) -> object:
    with suppress(OSError, ValueError):
        found = Path(path).stat()
        # Some network drives give their files no numbers.
        return (found.st_dev, found.st_ino) if found.st_ino else os.path.normcase(Path(path).resolve())
    return None


@contextmanager
def _recorded_in(read: set[str] | None) -> Iterator[None]:
    token = _read.set(read)
    try:
        yield
    finally:
        _read.reset(token)


@cache
def _hook_into_open() -> None:
    def record(event: str, details: tuple) -> None:
        if event == "open" and (read := _read.get()) is not None and not isinstance(details[0], int):
            read.add(os.fsdecode(details[0]))

    sys.addaudithook(record)
