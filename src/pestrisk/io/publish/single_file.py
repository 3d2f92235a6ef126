"""Results that are one file, or a few side by side, under the rules of a folder of results."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pestrisk.feedback import InputError
from pestrisk.io.files_read import recording_reads
from pestrisk.io.publish.checksums import checksum
from pestrisk.io.publish.manifest import Written, write_manifest
from pestrisk.io.publish.publishing import exchange, naming_failures, obstacle

# A manifest for each file, so that commands which write to one folder need not wait for each other.
MANIFESTS = ".pestrisk-checksums"


@contextmanager
def output_file(
    out: Path, *, overwrite: bool, flag: str = "--out", command: str = "", beside: Sequence[str] = ()
) -> Iterator[Path]:
    """Yield a hidden path to write, and rename it to `out` if the block ends well.

    `beside` are the suffixes of more files of that name, which appear with it or not at all. Write each to
    the yielded path with that suffix.
    """
    folder = out.parent
    files = [out, *map(out.with_suffix, beside)]
    manifests = {file: folder / MANIFESTS / f"{file.name}.json" for file in files}

    def hidden(path: Path) -> Path:
        return folder / f".unfinished-{path.name}"

    def require_vacant(file: Path) -> None:
        if file.is_dir():
            raise InputError(f"{file}: is a folder. Give {flag} a file name.")
        if cause := obstacle(folder, [file.name], manifests[file].absolute()):
            raise InputError(f"{cause} Choose another {flag}, or move that file.")
        if os.path.lexists(file) and not overwrite:
            raise InputError(f"{file}: already exists. Choose another {flag}, or add --overwrite.")

    moves = {hidden(path): path for path in (*manifests.values(), *files)}
    with recording_reads(), naming_failures(out):
        for file in files:
            require_vacant(file)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError) as error:
            raise InputError(f"{folder}: is not a folder. Change {flag}.") from error
        try:
            yield hidden(out)
            # The block may have read one of them.
            for file in files:
                require_vacant(file)
                write_manifest({file.name: Written(command, checksum(hidden(file)))}, hidden(manifests[file]))
            exchange(moves.values(), moves, folder)
        finally:
            for scratch in moves:
                scratch.unlink(missing_ok=True)
