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

LIBRARIES = (
    "pestrisk",
    "numba",
    "numpy",
    "scipy",
    "xarray",
    "dask",
    "rasterio",
    "rioxarray",
    "zarr",
    "cartopy",
)
PACKAGE = Path(__file__).parents[2]


def provenance(
    files: Iterable[Path], workers: int, earlier: Provenance, dataset: xr.Dataset | None
) -> Provenance:
    """Says where a repeated run is not made from what the `earlier` one was."""
    checksums = checksums_of(files, workers)
    if dataset is not None:
        checksums[DATASET] = hashlib.sha256(tokenize(dataset).encode()).hexdigest()
    if changed := [name for name, before in earlier.sha256.items() if checksums.get(name, before) != before]:
        note(
            f"{len(changed)} of the inputs have changed since this run.toml was written, "
            f"among them {changed[0]}, so the results may differ."
        )
    versions = {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    if (release := earlier.versions.get("pestrisk")) not in (None, versions["pestrisk"]):
        note(f"This run.toml was written by pestrisk {release}, so the results may differ.")
    return Provenance(filled_in=earlier.filled_in, versions=versions, sha256=checksums)


def checksums_of(files: Iterable[Path], workers: int) -> dict[str, str]:
    paths = sorted({Path(file).absolute() for file in files})
    with ThreadPoolExecutor(workers) as pool:
        return dict(zip(map(_name, paths), pool.map(checksum, paths), strict=True))


def _name(path: Path) -> str:
    return path.relative_to(PACKAGE.parent).as_posix() if path.is_relative_to(PACKAGE) else str(path)
