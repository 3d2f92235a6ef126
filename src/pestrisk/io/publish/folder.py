"""The two ways in which commands write: to a folder of results, or to a single file.

Results appear only when all are whole. They replace nothing but earlier results that are still as they were
written, and never a file that the command has read.
"""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count, filterfalse
from pathlib import Path

from filelock import FileLock, Timeout

from pestrisk.feedback import InputError
from pestrisk.io.files_read import recording_reads
from pestrisk.io.publish.manifest import ALWAYS_WRITTEN, MANIFEST, read_manifest
from pestrisk.io.publish.publishing import NO_ROOM, naming_failures, obstacle, publish, remove_if_empty
from pestrisk.io.publish.single_file import output_file

__all__ = ["output_file", "output_folder", "require_vacant"]

UNFINISHED = ".unfinished"
SCRATCH = ".pestrisk-scratch"
LOCK = ".pestrisk-lock"


@contextmanager
def output_folder(out: Path, *, overwrite: bool, command: str, resumable: bool = False) -> Iterator[Path]:
    """Yield a hidden folder to write in, and move its files to `out` if the block ends well.

    The `command` is refused at once if a file is in the way of those that it always writes.
    With `resumable`, the hidden folder outlasts a failure and is yielded again as it was left.
    """
    work = out / (UNFINISHED if resumable else SCRATCH)
    with recording_reads(), naming_failures(out), _locked(out):
        require_vacant(out, ALWAYS_WRITTEN[command])
        if not overwrite and read_manifest(out / MANIFEST, out):
            raise InputError(f"{out}: already holds results. Choose another --out, or add --overwrite.")
        if not resumable:
            shutil.rmtree(work, ignore_errors=True)
        work.mkdir(exist_ok=True)
        try:
            yield work
            refusal = _publish(work, out, command)
            resumable = False  # nothing is left to resume
        finally:
            if not resumable:
                shutil.rmtree(work, ignore_errors=True)
            remove_if_empty(work)
        if refusal:
            raise InputError(refusal)


def require_vacant(out: Path, names: Collection[str]) -> None:
    """Refuse now, not after long work, if a file that must stay is where a result will go."""
    if cause := obstacle(out, names):
        raise InputError(f"{cause} Choose another --out, or move what is in the way.")


def _publish(work: Path, out: Path, command: str) -> str | None:
    """Results that find a file in their way get a folder of their own, and the refusal is returned."""
    names = [path.relative_to(work).as_posix() for path in _products(work)]
    if cause := obstacle(out, names):
        spares = (out / f"{command}-{number}" for number in count(1))
        out = next(filterfalse(os.path.lexists, spares))
        out.mkdir()
    publish(work, names, out, command)
    return cause and f"{cause} The new results are in {out} instead. Use those, or choose another --out."


def _products(folder: Path) -> Iterator[Path]:
    """Files, with each zarr store as one. Hidden ones are scratch."""
    for path in sorted(folder.glob("[!.]*")):
        yield from _products(path) if path.is_dir() and path.suffix != ".zarr" else [path]


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    """Make the folder and hold it. One that was made for nothing is removed again."""
    existed = out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / LOCK).acquire(blocking=False)
    except Timeout as error:
        raise InputError(
            f"{out}: another pestrisk is writing here. Wait, or choose another --out."
        ) from error
    except OSError as error:
        if error.errno in NO_ROOM:
            raise
        raise InputError(f"{out}: cannot be a folder of results ({error.strerror}). Change --out.") from error
    try:
        with lock:
            yield
    finally:
        (out / LOCK).unlink(missing_ok=True)
        if not existed:
            remove_if_empty(out)
