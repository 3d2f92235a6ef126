"""The results' attributes. Those that are tables are JSON text, which every format can hold."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pestrisk.results.older import upgraded_attributes

LISTS = ("models", "notes", "remarks")
# CF allows only numbers on an axis, so results.nc has the scenarios' names beside it.
SCENARIO_NAME = "scenario_name"
OF_A_FILE = ("Conventions", "title", "history")


def as_text(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {key: json.dumps(value) if isinstance(value, dict) else value for key, value in attributes.items()}


def table_in(attributes: Mapping[Any, Any], key: str) -> dict[str, Any]:
    """Empty where there is none."""
    return json.loads(attributes.get(key, "{}"))


def decoded(results: xr.Dataset) -> xr.Dataset:
    """Results as `risk` gives them, from whatever file and however xarray opened it. No layer is read."""
    mappings = [name for name, each in results.data_vars.items() if "crs_wkt" in each.attrs]
    results = results.set_coords(mappings).copy()
    if SCENARIO_NAME in results.variables:
        names = results[SCENARIO_NAME].variable
        results = results.drop_vars(SCENARIO_NAME).assign_coords(scenario=(names.dims, names.values))
    own = {key: _plain(key, value) for key, value in results.attrs.items() if key not in OF_A_FILE}
    results.attrs = as_text(upgraded_attributes(own))
    for variable in results.variables.values():
        if "grid_mapping" in variable.attrs:
            variable.encoding["grid_mapping"] = variable.attrs.pop("grid_mapping")
    return with_names_as(results, object)


def with_names_as(results: xr.Dataset, dtype: type) -> xr.Dataset:
    """The scenarios' names and labels as Python's strings (`object`), or as text of one width (`str`)."""
    names = {
        name: (each.dims, each.values.astype(object).astype(dtype), each.attrs)
        for name, each in results.coords.items()
        if name in ("scenario", "label")
    }
    return results.assign_coords(names)


def _plain(key: str, value: Any) -> Any:
    # netCDF does not tell a list of one from its item.
    if key in LISTS and isinstance(value, str):
        return [value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
