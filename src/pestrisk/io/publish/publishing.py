"""Putting whole results in place of earlier ones: what may make way, and moves that can be undone."""

import errno
import os
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from pestrisk.feedback import note, some_of
from pestrisk.io.files_read import among_the_read
from pestrisk.io.moving import move
from pestrisk.io.publish.checksums import AUXILIARY, is_cache, lasting_checksum
from pestrisk.io.publish.manifest import MANIFEST, Written, read_manifest, write_manifest

FINISHING_FILES = ("report.html", "run.toml")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
HASHING_THREADS = 3
READ = "is read by this command"


def obstacle(folder: Path, names: Collection[str], manifest: str | Path = MANIFEST) -> str | None:
    """A sentence on the files that stand where these results must go, if any do."""
    if not (reasons := _protected(folder, names, read_manifest(folder / manifest, folder))):
        return None
    first, *others = sorted(reasons, key=lambda name: reasons[name] != READ)
    more = f" Also in the way: {some_of(others)}." if others else ""
    return f"{folder / first}: {reasons[first]}, so no result may take its place.{more}"


def publish(work: Path, names: Sequence[str], folder: Path, command: str) -> None:
    """Move the results in from `work`, and the command's earlier ones out. No `obstacle` may be left.

    Another command's results stay, but for those whose names are needed.
    """
    earlier = read_manifest(folder / MANIFEST, folder)
    stale = {name for name, written in earlier.items() if written.command == command}.difference(names)
    kept = _protected(folder, sorted(stale), earlier)
    leaving = [*names, *sorted(stale.difference(kept))]
    staying = {name: written for name, written in earlier.items() if name not in leaving}
    new = dict[str, Written]()
    with ThreadPoolExecutor(HASHING_THREADS) as pool:
        shares = (names[at::HASHING_THREADS] for at in range(HASHING_THREADS))
        for share in pool.map(partial(_written, work, command), shares):
            new |= share
    write_manifest(staying | new, work / MANIFEST)
    # GIS programs cache a raster's statistics beside it, and would show the old ones.
    caches = filter(is_cache, (folder / f"{name}{AUXILIARY}" for name in leaving))
    # In this order a kill leaves no result unlisted, and no report beside half of its results.
    old = [folder / name for name in sorted(leaving, key=lambda name: name not in FINISHING_FILES)]
    arriving = [MANIFEST, *sorted(names, key=lambda name: name in FINISHING_FILES)]
    exchange([*old, *caches, folder / MANIFEST], {work / name: folder / name for name in arriving}, folder)
    for name, reason in kept.items():
        note(f"{folder / name}: is from the earlier results. It stays, as it {reason}.")


def _written(work: Path, command: str, names: Sequence[str]) -> dict[str, Written]:
    return {name: Written(command, lasting_checksum(work / name)) for name in names}


def _protected(folder: Path, names: Collection[str], earlier: Mapping[str, Written]) -> dict[str, str]:
    """The files that must stay and that hold these names, or those of their folders, each with the reason."""
    parents = {parent.as_posix() for name in names for parent in Path(name).parents[:-1]}
    blocking = sorted(parent for parent in parents if not (folder / parent).is_dir())
    taken = {name: path for name in (*blocking, *names) if os.path.lexists(path := folder / name)}
    read = among_the_read(taken.values()) if taken else set()
    reasons = {}
    for name, path in taken.items():
        # Windows and macOS find a file under any letter case.
        spellings = (each for each in earlier if each.casefold() == name.casefold())
        listed = name if name in earlier else next(spellings, None)
        if path in read:
            reasons[name] = READ
        elif listed and path.exists() and path.samefile(folder / listed):
            if path.is_symlink() or lasting_checksum(path) != earlier[listed].sha256:
                reasons[name] = "has been changed since pestrisk wrote it"
        elif not is_cache(path):
            reasons[name] = "was not written by pestrisk, or has lost its checksum"
    return reasons


def exchange(old: Collection[Path], new: Mapping[Path, Path], folder: Path) -> None:
    """Remove the `old` files and move each `new` one to its target in `folder`; or, on a failure, neither."""
    done = []
    homes = {target.parent for target in new.values()}
    aside = Path(mkdtemp(prefix=".pestrisk-replaced-", dir=folder))
    try:
        for number, path in enumerate(old):
            if os.path.lexists(path):
                done.append((path, move(path, aside / f"{number}-{path.name}")))
        for home in homes:
            home.mkdir(parents=True, exist_ok=True)
        for source, target in new.items():
            done.append((source, move(source, target)))
    except BaseException:
        for source, target in reversed(done):
            # What cannot be put back stays aside, where it can still be found.
            with suppress(OSError):
                move(target, source)
        remove_if_empty(aside)
        raise
    else:
        shutil.rmtree(aside, ignore_errors=True)
    finally:
        for parent in homes.union(path.parent for path in old) - {folder}:
            remove_if_empty(parent)


@contextmanager
def naming_failures(out: Path) -> Iterator[None]:
    """A failed write names no file, or a hidden one. Name the place that the user chose."""
    try:
        yield
    except OSError as error:
        named = Path(error.filename or out).absolute()
        if error.errno not in NO_ROOM or not named.is_relative_to(out.absolute().parent):
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(out)) from error


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
