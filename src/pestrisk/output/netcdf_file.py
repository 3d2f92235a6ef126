"""All layers as one compressed CF netCDF file."""

import errno
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import rioxarray  # noqa: F401
import xarray as xr

from pestrisk.io.netcdf_paths import new_netcdf
from pestrisk.output.staging import require_room
from pestrisk.results.attributes import SCENARIO_NAME, as_text, decoded
from pestrisk.results.layers import describe, layer_attributes
from pestrisk.results.windows import read, windows

# It divides a window's sides, so no chunk is packed twice.
CHUNK_SIDE = 256
LONG_NAMES = {
    "scenario": "number of the scenario",
    SCENARIO_NAME: "name of the scenario",
    "label": "title of the scenario",
    "year": "year",
}


def write_netcdf(results: xr.Dataset, path: Path) -> None:
    """Write the layers window by window, or raise an OSError and leave no file."""
    results = decoded(results)
    path.touch()  # netCDF calls every failure to begin a file one of permission; Python tells the true ones
    try:
        with new_netcdf(path) as file:
            _write_frame(file, results)
            for name, layer in results.data_vars.items():
                about = layer_attributes(describe(str(name), results.attrs))
                _write_layer(file, layer.transpose(..., "y", "x").assign_attrs(about))
    except (RuntimeError, PermissionError) as error:
        try:
            require_room(path)
        finally:
            path.unlink(missing_ok=True)
        cause = f"{path.name} could not be written whole, as on a full disk"
        raise OSError(errno.EIO, cause, str(path.parents[1])) from error


def _write_frame(file: netCDF4.Dataset, results: xr.Dataset) -> None:
    """The coordinates and attributes."""
    made_by = results.attrs.get("source", "pestrisk")
    about = {"Conventions": "CF-1.10", "title": f"{results.attrs.get('species')}: climatic suitability"}
    file.setncatts(about | {"history": f"Made by {made_by}"} | as_text(results.attrs))
    for name, size in results.sizes.items():
        file.createDimension(str(name), size)
    coordinates = {str(name): each.variable for name, each in results.coords.items()}
    coordinates[SCENARIO_NAME] = coordinates["scenario"]
    coordinates["scenario"] = xr.Variable("scenario", np.arange(results.sizes["scenario"], dtype=np.int32))
    for name, each in coordinates.items():
        stored = file.createVariable(name, str if each.dtype == object else each.dtype.name, each.dims)
        stored[...] = each.values
        stored.setncatts(each.attrs | ({"long_name": LONG_NAMES[name]} if name in LONG_NAMES else {}))


def _write_layer(file: netCDF4.Dataset, layer: xr.DataArray) -> None:
    chunks = [min(size, CHUNK_SIDE) if name in ("y", "x") else 1 for name, size in layer.sizes.items()]
    dimensions = list(map(str, layer.dims))
    stored = file.createVariable(
        str(layer.name),
        "f4",
        dimensions,
        compression="zlib",
        complevel=1,
        chunksizes=chunks,
        fill_value=np.nan,
    )
    # Each layer would keep a cache of many megabytes until the file is closed.
    stored.set_var_chunk_cache(size=4 * CHUNK_SIDE**2)
    stored.setncatts(_attributes(layer))
    scenarios = [{"scenario": each} for each in range(layer.sizes.get("scenario", 0))]
    for scenario in scenarios or [{}]:
        for window in windows(layer):
            part = scenario | window
            stored[tuple(part.get(name, slice(None)) for name in dimensions)] = read(layer.isel(part))


def _attributes(layer: xr.DataArray) -> dict[str, Any]:
    attributes = layer.attrs | {"grid_mapping": layer.rio.grid_mapping}
    if "flag_values" in attributes:
        attributes["flag_values"] = np.array(attributes["flag_values"], np.float32)
    if "scenario" in layer.dims:
        attributes["coordinates"] = f"{SCENARIO_NAME} label"
    return attributes
