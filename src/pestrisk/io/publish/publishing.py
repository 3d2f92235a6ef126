"""Putting whole results in place of earlier ones: what may make way, and moves that can be undone."""

import errno
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

from pestrisk.feedback import note, some_of
from pestrisk.io.files_read import among_the_read
from pestrisk.io.moving import move
from pestrisk.io.publish.checksums import AUXILIARY, is_cache, lasting_checksum
from pestrisk.io.publish.manifest import MANIFEST, Written, write_manifest

FINISHING_FILES = ("report.html", "run.toml")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
READ, FOREIGN = "is read by this command", "was not written by pestrisk, or has lost its checksum"


@dataclass(frozen=True)
class Destination:
    """A folder as one command finds it."""

    folder: Path
    command: str
    earlier: Mapping[str, Written]

    def protected(self, names: Iterable[str]) -> dict[str, str]:
        """The files that hold these names and must stay, each with the reason."""
        taken = [name for name in self._with_blocking_parents(names) if os.path.lexists(self.folder / name)]
        read = among_the_read(self.folder / name for name in taken) if taken else set()
        reasons = {name: READ if self.folder / name in read else self._why_not_ours(name) for name in taken}
        return {name: reason for name, reason in reasons.items() if reason}

    def obstacle(self, names: Iterable[str]) -> str | None:
        """A sentence on the files that stand where these results must go, if any do."""
        if not (reasons := self.protected(names)):
            return None
        first, *others = sorted(reasons, key=lambda name: reasons[name] != READ)
        more = f" Also in the way: {some_of(others)}." if others else ""
        return f"{self.folder / first}: {reasons[first]}, so no result may take its place.{more}"

    def publish(self, work: Path, names: Sequence[str]) -> None:
        """Move the results in from `work`, and the command's earlier ones out. No `obstacle` may be left.

        Another command's results stay, but for those whose names are needed.
        """
        ours = {name for name, written in self.earlier.items() if written.command == self.command}
        kept = self.protected(sorted(ours.difference(names)))
        leaving = [*names, *sorted(ours.difference(names, kept))]
        staying = {name: written for name, written in self.earlier.items() if name not in leaving}
        new = {name: Written(self.command, lasting_checksum(work / name)) for name in names}
        write_manifest(staying | new, work / MANIFEST)
        # GIS programs cache a raster's statistics beside it, and would show the old ones.
        caches = list(filter(is_cache, (self.folder / f"{name}{AUXILIARY}" for name in leaving)))
        # In this order a kill leaves no result unlisted, and no report beside half of its results.
        old = [self.folder / name for name in sorted(leaving, key=lambda name: name not in FINISHING_FILES)]
        arriving = [MANIFEST, *sorted(names, key=lambda name: name in FINISHING_FILES)]
        exchange(
            [*old, *caches, self.folder / MANIFEST],
            {work / name: self.folder / name for name in arriving},
            self.folder,
        )
        for name, reason in kept.items():
            note(f"{self.folder / name}: is from the earlier results. It stays, as it {reason}.")

    def _with_blocking_parents(self, names: Iterable[str]) -> Collection[str]:
        names = list(names)
        parents = {parent.as_posix() for name in names for parent in Path(name).parents[:-1]}
        return [*sorted(parent for parent in parents if not (self.folder / parent).is_dir()), *names]

    def _why_not_ours(self, name: str) -> str | None:
        path = self.folder / name
        # Windows and macOS find a file under any letter case.
        spellings = (each for each in self.earlier if each.casefold() == name.casefold())
        listed = name if name in self.earlier else next(spellings, None)
        if listed is None or not (path.exists() and path.samefile(self.folder / listed)):
            return None if is_cache(path) else FOREIGN
        if not self.earlier[listed].describes(path):
            return "has been changed since pestrisk wrote it"
        return None


def exchange(old: Collection[Path], new: Mapping[Path, Path], folder: Path) -> None:
    """Remove the `old` files and move each `new` one to its target in `folder`; or, on a failure, neither."""
    done = []
    aside = Path(mkdtemp(prefix=".pestrisk-replaced-", dir=folder))
    try:
        for number, path in enumerate(old):
            if os.path.lexists(path):
                done.append((path, move(path, aside / f"{number}-{path.name}")))
        for source, target in new.items():
            target.parent.mkdir(parents=True, exist_ok=True)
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
        for parent in {path.parent for path in (*old, *new.values())} - {folder}:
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
