"""The rasters or vector files that a zip file holds."""

import zipfile
from pathlib import Path, PurePosixPath

from pestrisk.grid.pixels import reading


def members(path: Path, suffixes: tuple[str, ...]) -> dict[str, str]:
    """The files of these kinds, by their shortest distinct names. Empty if `path` is no zip file."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return {}
    with reading(path, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    names = [name for name in names if name.lower().endswith(suffixes)]
    stems = {PurePosixPath(name.removesuffix(".zip")).stem: name for name in names}
    # A name with a slash or a suffix would pass for a path after "#".
    return (
        stems
        if len(stems) == len(names)
        else {name.replace("/", "_").replace(".", "_"): name for name in names}
    )
