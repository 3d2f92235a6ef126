"""Results that are one file, or a few side by side, under the rules of a folder of results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from pestrisk.feedback import InputError
from pestrisk.io.files_read import recording_reads
from pestrisk.io.publish.checksums import checksum
from pestrisk.io.publish.first_release import is_blank_template, is_table_or_chart
from pestrisk.io.publish.manifest import Written, read_manifest, write_manifest
from pestrisk.io.publish.publishing import Destination, exchange, naming_failures

# A manifest for each file, so that commands which write to one folder need not wait for each other.
MANIFESTS = ".pestrisk-checksums"
TEMPLATE = "--template"


@dataclass(frozen=True)
class _Pending:
    out: Path
    flag: str
    command: str

    @property
    def partial(self) -> Path:
        return self.out.with_name(f".unfinished-{self.out.name}")

    @property
    def manifest(self) -> Path:
        return self.out.parent / MANIFESTS / f"{self.out.name}.json"

    @property
    def partial_manifest(self) -> Path:
        return self.out.with_name(f"{self.partial.name}.json")

    def require_vacant(self, overwrite: bool) -> None:
        out = self.out
        earlier = read_manifest(self.manifest, out.parent)
        if not earlier and out.is_file() and self._is_from_the_first_release():
            earlier = {out.name: Written(self.command, checksum(out))}
        if obstacle := Destination(out.parent, self.command, earlier).obstacle([out.name]):
            raise InputError(f"{obstacle} Choose another {self.flag}, or move that file.")
        if os.path.lexists(out) and not overwrite:
            raise InputError(f"{out}: already exists. Choose another {self.flag}, or add --overwrite.")

    def _is_from_the_first_release(self) -> bool:
        if self.flag != TEMPLATE:
            return is_table_or_chart(self.out)
        # Only the new template can tell, so until it is written the file gets the benefit of the doubt.
        return not self.partial.exists() or is_blank_template(self.out, self.partial)


_together: ContextVar[list[_Pending] | None] = ContextVar("files_together", default=None)


@contextmanager
def output_file(out: Path, *, overwrite: bool, flag: str = "--out", command: str = "") -> Iterator[Path]:
    """Yield a hidden path to write, and rename it to `out` if the block ends well.

    The files of blocks inside this one appear with its own, or not at all. They share its folder.
    """
    if out.is_dir():
        raise InputError(f"{out}: is a folder. Give {flag} a file name.")
    pending = _Pending(out, flag, command or flag)
    with recording_reads(overwrite), naming_failures(out), _in_a_group(pending, overwrite):
        pending.require_vacant(overwrite)
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError) as error:
            raise InputError(f"{out.parent}: is not a folder. Change {flag}.") from error
        yield pending.partial


@contextmanager
def _in_a_group(pending: _Pending, overwrite: bool) -> Iterator[None]:
    if (group := _together.get()) is not None:
        group.append(pending)
        yield
        return
    token = _together.set(group := [pending])
    try:
        yield
        _publish(group, overwrite)
    finally:
        _together.reset(token)
        for each in group:
            for scratch in filter(Path.exists, (each.partial, each.partial_manifest)):
                scratch.unlink()


def _publish(group: list[_Pending], overwrite: bool) -> None:
    moves: dict[Path, Path] = {}
    for each in group:
        each.require_vacant(overwrite)
        write_manifest({each.out.name: Written(each.command, checksum(each.partial))}, each.partial_manifest)
        moves |= {each.partial_manifest: each.manifest, each.partial: each.out}
    exchange(moves.values(), moves, group[0].out.parent)
