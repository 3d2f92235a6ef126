"""Each scenario against the first."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from pestrisk.climate.dates import into_season
from pestrisk.grid.cells import is_southern
from pestrisk.results.layers import SUITABLE, describe, layer_attributes, model_layers

CHANGE, RANGE_CHANGE = "_change", "range_change"
# The class of `range_change`, by whether a cell is suitable in the reference and in the scenario.
RANGE_CLASSES = np.array([0, 1, 3, 2], np.float32)


def compare(results: xr.Dataset, names: Iterable[str] | None = None) -> xr.Dataset:
    """`results` with LAYER_change for each of the models' amounts and dates, and `range_change`.

    They have no data in the first scenario, which is the reference. Dask-backed results stay lazy.
    With `names`, only those layers are compared.
    """
    if results.sizes.get("scenario", 1) < 2:
        return results
    layers = {name: layer for name, layer in model_layers(results.attrs).items() if layer.kind != "classes"}
    # Multiplying by this blanks the reference.
    later = xr.Variable("scenario", np.array([np.nan] + [1] * (results.sizes["scenario"] - 1), np.float32))
    reference = {"reference": str(results.get_index("scenario")[0])}
    added = {}
    for source in filter(results.__contains__, names or (*layers, "establishment_status")):
        layer = results.variables[source]
        inputs: list = [layer, layer.isel(scenario=0, missing_dims="ignore"), later]
        if source == "establishment_status":
            name, inputs = RANGE_CHANGE, [_range_change, *inputs]
        elif source not in layers:
            continue
        elif layers[source].is_amount:
            name, inputs = source + CHANGE, [_difference, *inputs]
        else:
            name, inputs = source + CHANGE, [_days_later, *inputs, is_southern(results[source])]
        change = xr.apply_ufunc(*inputs, dask="parallelized", output_dtypes=["float32"])
        change.attrs = layer_attributes(describe(name, results.attrs)) | reference
        change.encoding = {key: layer.encoding[key] for key in layer.encoding.keys() & {"grid_mapping"}}
        added[name] = change
    return results.assign(added) if added else results


def without_cells(results: xr.Dataset) -> xr.Dataset:
    """The layers and their changes, for their names and dimensions. Nothing is read."""
    return compare(results.isel(y=slice(0), x=slice(0)).compute())


def _difference(values: np.ndarray, reference: np.ndarray, later: np.ndarray) -> np.ndarray:
    change = values - reference
    change *= later
    return change


def _days_later(
    values: np.ndarray, reference: np.ndarray, later: np.ndarray, southern: np.ndarray
) -> np.ndarray:
    """No data where either is never. In the south, January comes after December."""
    change = _difference(into_season(values, southern), into_season(reference, southern), later)
    return change.astype(np.float32, copy=False)


def _range_change(values: np.ndarray, reference: np.ndarray, later: np.ndarray) -> np.ndarray:
    classes = RANGE_CLASSES[(values == SUITABLE) + np.uint8(2) * (reference == SUITABLE)] * later
    classes[np.isnan(values) | np.isnan(reference)] = np.nan
    return classes
