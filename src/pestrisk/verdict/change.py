"""Each scenario against the first."""

import numpy as np
import xarray as xr

from pestrisk.climate.dates import into_season
from pestrisk.grid.cells import is_southern
from pestrisk.results.layers import SUITABLE, describe, layer_attributes, model_layers

# The class of `range_change`, by whether a cell is suitable in the reference and in the scenario.
RANGE_CLASSES = np.array([0, 1, 3, 2], np.float32)


def compare(results: xr.Dataset) -> xr.Dataset:
    """`results` with LAYER_change for each of the models' amounts and dates, and `range_change`.

    They have no data in the first scenario, which is the reference. Dask-backed results stay lazy.
    """
    if results.sizes["scenario"] < 2:
        return results
    layers = {name: layer for name, layer in model_layers(results.attrs).items() if layer.kind != "classes"}
    has_dates = not all(layer.is_amount for layer in layers.values())
    southern = is_southern(results["establishment_status"]) if has_dates else None
    jobs: dict[str, tuple] = {
        f"{name}_change": (name, _difference) if layer.is_amount else (name, _days_later, southern)
        for name, layer in layers.items()
    }
    jobs["range_change"] = ("establishment_status", _range_change)
    # Multiplying by this blanks the reference.
    later = xr.Variable("scenario", np.array([np.nan] + [1] * (results.sizes["scenario"] - 1), np.float32))
    added = {}
    reference = {"reference": str(results["scenario"].values[0])}
    for name, (source, function, *more) in jobs.items():
        if source in results:
            layer = results[source].variable
            inputs = layer, layer.isel(scenario=0), later, *more
            change = xr.apply_ufunc(function, *inputs, dask="parallelized", output_dtypes=["float32"])
            change.attrs = layer_attributes(describe(name, results.attrs)) | reference
            change.encoding = {key: layer.encoding[key] for key in layer.encoding.keys() & {"grid_mapping"}}
            added[name] = change
    return results.assign(added)


def _difference(values: np.ndarray, reference: np.ndarray, later: np.ndarray) -> np.ndarray:
    change = values - reference
    change *= later
    return change


def _days_later(
    values: np.ndarray, reference: np.ndarray, later: np.ndarray, southern: np.ndarray
) -> np.ndarray:
    """No data where either is never. In the south, January comes after December."""
    change = _difference(into_season(values, southern), into_season(reference, southern), later)
    return change.astype(np.float32)


def _range_change(values: np.ndarray, reference: np.ndarray, later: np.ndarray) -> np.ndarray:
    classes = RANGE_CLASSES[(values == SUITABLE) + np.uint8(2) * (reference == SUITABLE)] * later
    classes[np.isnan(values) | np.isnan(reference)] = np.nan
    return classes
