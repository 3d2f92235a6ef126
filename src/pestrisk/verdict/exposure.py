"""Where the host grows, and where it lies open to the pest."""

from tempfile import TemporaryFile

import numpy as np
import xarray as xr

from pestrisk.results.layers import EXPOSED_HOST_AREA, HOST_AREA, RUN_LAYERS, SUITABLE, layer_attributes
from pestrisk.results.windows import CHUNKS
from pestrisk.verdict.zoning import Zoning


def with_host_layers(results: xr.Dataset, zoning: Zoning) -> xr.Dataset:
    """The results with the host's hectares in each cell, and those that are exposed, which are lazy."""
    if zoning.hosts is None:
        return results
    status = results["establishment_status"]
    # On the disk, as the grid may be larger than memory.
    with TemporaryFile() as file:
        hectares = np.memmap(file, np.float32, shape=status.shape[1:])
    hectares.fill(np.nan)
    for window, land, weights in zoning.by_window(results):
        assert weights.host_ha is not None
        hectares[window["y"], window["x"]].flat[land] = weights.host_ha[[zoning.own_row]].toarray()
    host = xr.Variable(("y", "x"), hectares).chunk(y=CHUNKS["y"], x=CHUNKS["x"])
    verdict = status.variable.chunk(CHUNKS)
    layers = {HOST_AREA: host, EXPOSED_HOST_AREA: ((verdict == SUITABLE) * host).where(verdict.notnull())}
    for name, layer in layers.items():
        layer.attrs = layer_attributes(RUN_LAYERS[name])
    return results.assign(layers)
