"""All layers as one compressed CF netCDF file."""

from pathlib import Path

import netCDF4
import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from xarray.backends import NetCDF4DataStore

from pestrisk.io.netcdf_paths import new_netcdf
from pestrisk.output.whole_files import whole_or_error
from pestrisk.results.attributes import SCENARIO_NAME, decoded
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
    with whole_or_error(path, RuntimeError, PermissionError), new_netcdf(path) as file:
        _write_frame(file, results)
        for name, layer in results.data_vars.items():
            about = layer_attributes(describe(str(name), results.attrs))
            _write_layer(file, layer.transpose(..., "y", "x").assign_attrs(about))


def _write_frame(file: netCDF4.Dataset, results: xr.Dataset) -> None:
    """The coordinates and attributes."""
    frame = results.coords.to_dataset().drop_encoding().copy(deep=True)
    frame[SCENARIO_NAME] = "scenario", results["scenario"].values
    frame["scenario"] = np.arange(results.sizes["scenario"], dtype=np.int32)
    for name in LONG_NAMES.keys() & frame.variables:
        frame[name].attrs["long_name"] = LONG_NAMES[name]
    about = {"Conventions": "CF-1.10", "title": f"{results.attrs.get('species')}: climatic suitability"}
    frame.attrs = about | {"history": "Made by pestrisk"} | results.attrs
    no_fill = {axis: {"_FillValue": None} for axis in "yx"}
    frame.reset_coords().dump_to_store(NetCDF4DataStore(file), encoding=no_fill)


def _write_layer(file: netCDF4.Dataset, layer: xr.DataArray) -> None:
    chunks = [min(size, CHUNK_SIDE) if name in ("y", "x") else 1 for name, size in layer.sizes.items()]
    stored = file.createVariable(
        str(layer.name),
        "f4",
        list(map(str, layer.dims)),
        compression="zlib",
        complevel=1,
        chunksizes=chunks,
        fill_value=np.nan,
    )
    # Each layer would keep a cache of many megabytes until the file is closed.
    stored.set_var_chunk_cache(size=4 * CHUNK_SIDE**2)
    stored.setncatts(layer.attrs | {"grid_mapping": layer.rio.grid_mapping})
    if "flag_values" in layer.attrs:
        stored.flag_values = np.float32(layer.attrs["flag_values"])
    if "scenario" in layer.dims:
        stored.coordinates = f"{SCENARIO_NAME} label"
    for plane in np.ndindex(layer.shape[:-2]):
        for window in windows(layer):
            part = *plane, window["y"], window["x"]
            stored[part] = read(layer[part])
