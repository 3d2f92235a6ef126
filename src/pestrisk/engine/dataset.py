"""A job's layers as a Dataset that describes itself."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr

from pestrisk.engine.job import Job
from pestrisk.grid.cells import Cells
from pestrisk.results.layers import describe, layer_attributes


def as_dataset(job: Job, climates: Sequence[xr.Dataset], arrays: dict[str, Any]) -> xr.Dataset:
    """The layers' arrays with their coordinates and attributes."""
    first = climates[0]
    labels = job.labels
    coordinates = {
        "scenario": np.array(list(labels), object),
        "label": ("scenario", np.array(list(labels.values()), object)),
        **({"year": job.years} if job.years else {}),
        "y": first.y.values,
        "x": first.x.values,
    }
    attributes = {
        "format": 1,
        "source": f"pestrisk {version('pestrisk')}",
        "species": job.species.name,
        "climate": first.attrs.get("title", "climate"),
        **job.attributes,
    }
    if period := climates[job.scenarios[0].climate].attrs.get("period"):
        attributes["period"] = str(period)
    # Rioxarray would go through all the layers, three times.
    grid = xr.Dataset(coords=coordinates).rio.write_crs(first.rio.crs).rio.write_coordinate_system()
    grid.rio.write_transform(Cells.of(first).transform, inplace=True)
    variables = {
        name: xr.Variable(
            (*("scenario", "year")[: array.ndim - 2], "y", "x"),
            array,
            layer_attributes(describe(name, attributes)),
            {"grid_mapping": grid.rio.grid_mapping},
        )
        for name, array in arrays.items()
    }
    return xr.Dataset(variables, grid.coords, attributes)
