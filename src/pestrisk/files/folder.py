"""Output folders: results appear when they are whole, and never replace a file unasked."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pestrisk.feedback import InputError

UNFINISHED = ".unfinished"
LOCK = ".pestrisk-lock"
MANIFEST = ".pestrisk-files"
FINISHING_FILES = ("report.html", "run.toml")


@contextmanager
def output_folder(out: Path, *, overwrite: bool, resumable: bool = False) -> Iterator[Path]:
    """Yield a hidden folder to write in, and move its files to `out` if the block ends well.

    `overwrite` removes the files of the earlier results and leaves all others. With `resumable`, the
    hidden folder outlasts a failure and is yielded again as it was left.
    """
    if not overwrite and any((out / name).exists() for name in (MANIFEST, *FINISHING_FILES)):
        raise InputError(f"{out}: already holds results. Choose another --out, or add --overwrite.")
    existed = out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / LOCK, blocking=False).acquire()
    except Timeout as error:
        raise InputError(
            f"{out}: another pestrisk is writing here. Wait, or choose another --out."
        ) from error
    except OSError as error:
        raise InputError(f"{out}: cannot be a folder of results ({error.strerror}). Change --out.") from error
    work = out / UNFINISHED
    try:
        with lock:
            if not resumable:
                shutil.rmtree(work, ignore_errors=True)
            work.mkdir(exist_ok=True)
            try:
                yield work
                _publish(work, out, overwrite)
            finally:
                if not resumable:
                    shutil.rmtree(work, ignore_errors=True)
    finally:
        (out / LOCK).unlink(missing_ok=True)
        _remove_if_empty(work)
        if not existed:
            _remove_if_empty(out)


@contextmanager
def output_file(out: Path, *, overwrite: bool, flag: str = "--out") -> Iterator[Path]:
    """Yield a hidden path to write, and rename it to `out` if the block ends well."""
    if out.is_dir():
        raise InputError(f"{out}: is a folder. Give {flag} a file name.")
    if out.exists() and not overwrite:
        raise InputError(f"{out}: already exists. Choose another {flag}, or add --overwrite.")
    out.parent.mkdir(parents=True, exist_ok=True)
    partial = out.with_name(f"{UNFINISHED}-{out.name}")
    try:
        yield partial
        partial.replace(out)
    finally:
        partial.unlink(missing_ok=True)


def require_unused(work: Path, names: Iterable[str]) -> None:
    """Refuse now, not after long work, if the output folder has a user's file where a result must go."""
    ours = _listed(work / MANIFEST)
    for name in names:
        if name not in ours and (taken := work.parent / name).exists():
            raise InputError(f"{taken}: already exists. Choose another --out, or add --overwrite.")


def _products(folder: Path) -> Iterator[Path]:
    """Files, with each zarr store as one. Hidden ones are scratch."""
    for path in sorted(folder.iterdir()):
        if path.is_dir() and path.suffix != ".zarr" and not path.name.startswith("."):
            yield from _products(path)
        elif not path.name.startswith("."):
            yield path


def _publish(work: Path, out: Path, overwrite: bool) -> None:
    names = [path.relative_to(work).as_posix() for path in _products(work)]
    names.sort(key=lambda name: name in FINISHING_FILES)
    moving = work / MANIFEST
    # After a crash among the moves, the files already moved are still ours to replace.
    ours = _listed(out / MANIFEST) + _listed(moving)
    if not overwrite:
        require_unused(work, names)
    moving.write_text(json.dumps(sorted({*ours, *names})), encoding="utf-8")
    for name in sorted({*ours, *names}, key=lambda name: name not in FINISHING_FILES):
        _remove(out, name)
    for name in names:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).replace(out / name)
    (out / MANIFEST).write_text(json.dumps(names, indent=0), encoding="utf-8")
    shutil.rmtree(work)


def _listed(manifest: Path) -> list[str]:
    try:
        return [str(name) for name in json.loads(manifest.read_text(encoding="utf-8"))]
    except (FileNotFoundError, ValueError, TypeError):
        return []


def _remove(out: Path, name: str) -> None:
    path = out / name
    if out.resolve() not in path.resolve().parents:
        return
    if path.is_dir() and path.suffix == ".zarr":
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
        # GIS programs cache a raster's statistics beside it, and would show the old ones.
        path.with_name(f"{path.name}.aux.xml").unlink(missing_ok=True)
    if path.parent != out:
        _remove_if_empty(path.parent)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
