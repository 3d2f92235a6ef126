"""What there is to draw in some results: their layers, their scenarios and what they are of."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr

from pestrisk.feedback import InputError, nearest
from pestrisk.grid.cells import with_steps
from pestrisk.models.shape import HAS_WINTER
from pestrisk.output.date_colours import ALL_YEAR
from pestrisk.results.attributes import decoded
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import CHUNKS, fits_in_memory
from pestrisk.verdict.change import CHANGE, compare

MOST_BYTES_AT_ONCE = 100e6


def mappable(results: xr.Dataset) -> list[str]:
    """The layers that have one map for each scenario, or one in all."""
    shapes = (("scenario", "y", "x"), ("y", "x"))
    return [str(name) for name in results.data_vars if results.variables[name].dims in shapes]


def checked(results: xr.Dataset) -> xr.Dataset:
    """A caller's results, north up and with a transform that is true of any slicing or sorting since."""
    if not isinstance(results, xr.Dataset):
        raise InputError(
            f"A map is drawn from the whole results, not from a {type(results).__name__}. "
            "Give their Dataset, and then the layer's name."
        )
    if not {"y", "x"} <= set(results.dims):
        raise InputError("The results have no y and x to map. Select an area with slices, not a point.")
    results = decoded(results)
    if results.rio.crs is None:
        raise InputError('The results have no coordinate system. Open them with decode_coords="all".')
    if not fits_in_memory(results, MOST_BYTES_AT_ONCE) and not results.chunks:
        results = results.chunk(y=CHUNKS["y"], x=CHUNKS["x"])
    stated = results.rio.transform()
    results, width = _evenly_spaced(results, "x", abs(stated.a))
    results, height = _evenly_spaced(results, "y", -abs(stated.e))
    return with_steps(results, width, height)


def _evenly_spaced(results: xr.Dataset, axis: str, step: float) -> tuple[xr.Dataset, float]:
    """The results, running the way of the stated `step`, and their true step."""
    if (np.diff(results[axis]) * step < 0).any():
        results = results.sortby(axis, ascending=step > 0)
    places = results[axis].values.astype(float)
    counts = (places - places[0]) / step
    gaps = np.diff(counts)
    if not gaps.size or np.abs(gaps - 1).max() < 0.01:
        return results, step
    if np.ptp(gaps) < gaps.mean() / 10:
        return results, step * gaps.mean()
    if np.abs(counts - counts.round()).max() > 0.1 or not gaps.all():
        raise InputError(f"The results' {axis} is not evenly spaced. Select an area with slices.")
    # `where(…, drop=True)` takes rows and columns out of the middle too.
    even = np.linspace(places[0], places[-1], round(counts[-1]) + 1)
    return results.reindex({axis: even}, method="nearest", tolerance=abs(step) / 4), step


def with_layer(results: xr.Dataset, name: str) -> xr.Dataset:
    """The results with the layer as it is drawn. One of change is made if they lack it."""
    if not isinstance(name, str):
        raise InputError(f"Give the layer's name, not a {type(name).__name__}.")
    if name not in results and "scenario" in results.dims and "establishment_status" in results:
        changes = compare(results.chunk())
        results = results.assign({each: changes[each].variable for each in changes if each not in results})
    if name not in (names := mappable(results)):
        raise InputError(f"{_cause(results, name, names)} The layers are: {', '.join(names)}.")
    base = base_of(name, results.attrs)
    if HAS_WINTER not in results or describe(base, results.attrs).kind != "date":
        return results
    # Without a winter, dates get a class of their own, and their changes none.
    has_winter = results.variables[HAS_WINTER] != 0
    shown = {}
    for each in {name} if name.endswith(CHANGE) else {name, base} & set(results):
        days = results.variables[each]
        if name.endswith(CHANGE):
            values = days.where(has_winter)
        else:
            values = days.where(has_winter | (days == 0), ALL_YEAR)
        shown[each] = days.copy(data=values.data)
    return results.assign(shown)


def _cause(results: xr.Dataset, name: str, names: list[str]) -> str:
    if name in results.data_vars:
        return f"The layer '{name}' is by {results[name].dims}. Choose one year, as with .sel(year=…)."
    if name.endswith(CHANGE) and results.sizes.get("scenario", 1) < 2:
        return f"The layer '{name}' needs two scenarios, and these results have one."
    near = nearest(name, names)
    return f"'{name}' is not a layer of these results." + (f" Did you mean '{near}'?" if near else "")


def scenario_labels(data: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """Each scenario's label by its name. A layer that is of no scenario has one, without either."""
    names = map(str, np.atleast_1d(data.coords.get("scenario", "")))
    return dict(zip(names, panel_titles(data), strict=True))


def panel_titles(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The labels in their order. Results that a program has joined may have a scenario's name twice."""
    return list(map(str, np.atleast_1d(data.coords.get("label", data.coords.get("scenario", "")))))


def setting_of(attributes: Mapping[Any, Any]) -> str:
    """The area, the climate's title, and its period if the title does not hold it."""
    region, climate, period = (str(attributes.get(key) or "") for key in ("region", "climate", "period"))
    if period.replace("–", "-") not in climate.replace("–", "-").replace("_", "-"):
        climate = f"{climate}, {period}" if climate else period
    return " · ".join(filter(None, (region, climate)))
