"""What a run was made from: its inputs' checksums and the libraries' versions."""

import hashlib
import platform
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import xarray as xr
from dask.base import tokenize

from pestrisk.climate.source import DATASET
from pestrisk.feedback import note
from pestrisk.io.publish.checksums import checksum
from pestrisk.settings.schema import Provenance

LIBRARIES = ("numba", "numpy", "scipy", "xarray", "dask", "rasterio", "rioxarray", "zarr", "cartopy")
PACKAGE = Path(__file__).parents[2]


def provenance(files: Iterable[Path], workers: int, dataset: xr.Dataset | None = None) -> Provenance:
    paths = sorted({Path(file).absolute() for file in files})
    with ThreadPoolExecutor(workers) as pool:
        checksums = dict(zip(map(_name, paths), pool.map(checksum, paths), strict=True))
    if dataset is not None:
        checksums[DATASET] = hashlib.sha256(tokenize(dataset).encode()).hexdigest()
    versions = {name: version(name) for name in ("pestrisk", *LIBRARIES)}
    return Provenance(versions={"python": platform.python_version()} | versions, sha256=checksums)


def note_changes(before: Provenance, now: Provenance) -> None:
    """Say where a repeated run is not made from what the first one was."""
    changed = [name for name, earlier in before.sha256.items() if now.sha256.get(name, earlier) != earlier]
    if changed:
        note(
            f"{len(changed)} of the inputs have changed since this run.toml was written, "
            f"among them {changed[0]}, so the results may differ."
        )
    if before.versions.get("pestrisk", now.versions["pestrisk"]) != now.versions["pestrisk"]:
        note(
            f"This run.toml was written by pestrisk {before.versions['pestrisk']}, so the results may differ."
        )


def _name(path: Path) -> str:
    return path.relative_to(PACKAGE.parent).as_posix() if path.is_relative_to(PACKAGE) else str(path)
