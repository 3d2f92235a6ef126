"""What there is to draw in some results: their layers, their scenarios and what they are of."""

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine

from pestrisk.feedback import InputError, nearest
from pestrisk.models.shape import HAS_WINTER
from pestrisk.output.date_colours import ALL_YEAR
from pestrisk.results.attributes import decoded
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import CHUNKS, fits_in_memory
from pestrisk.verdict.change import compare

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
    # One cell cannot tell its own size.
    stated = results.rio.transform()
    sizes = {"x": abs(stated.a), "y": abs(stated.e)}
    if results["x"][0] > results["x"][-1] or results["y"][0] < results["y"][-1]:
        results = results.sortby("x").sortby("y", ascending=False)
    for axis in sizes:
        steps = np.abs(np.diff(results[axis].values.astype(float)))
        if steps.size and np.ptp(steps) > steps.mean() / 10:
            results = _with_gaps_blank(results, axis, sizes[axis])
        elif steps.size and abs(steps.mean() / sizes[axis] - 1) > 0.01:
            sizes[axis] = steps.mean()
    west, north = float(results["x"][0]) - sizes["x"] / 2, float(results["y"][0]) + sizes["y"] / 2
    return results.rio.write_transform(Affine(sizes["x"], 0, west, 0, -sizes["y"], north))


def _with_gaps_blank(results: xr.Dataset, axis: str, size: float) -> xr.Dataset:
    """`where(…, drop=True)` takes rows and columns out of the middle too."""
    places = results[axis].values.astype(float)
    counts = np.abs(places - places[0]) / size
    if np.abs(counts - counts.round()).max() > 0.1 or not results.indexes[axis].is_unique:
        raise InputError(f"The results' {axis} is not evenly spaced. Select an area with slices.")
    even = np.linspace(places[0], places[-1], round(counts[-1]) + 1)
    return results.reindex({axis: even}, method="nearest", tolerance=size / 4)


def with_layer(results: xr.Dataset, name: str) -> xr.Dataset:
    """The results with the layer as it is drawn. One of change is made if they lack it."""
    if isinstance(name, str) and name in mappable(results):
        return _without_idle_dates(results, name)
    if "scenario" in results.dims and "establishment_status" in results:
        changes = compare(results if results.chunks else results.chunk(CHUNKS))
        results = results.assign({each: changes[each].variable for each in changes if each not in results})
    names = mappable(results)
    choices = f"The layers are: {', '.join(names)}."
    if not isinstance(name, str):
        raise InputError(f"Give the layer's name, not a {type(name).__name__}. {choices}")
    if name not in names:
        raise InputError(f"{_cause(results, name, names)} {choices}")
    return _without_idle_dates(results, name)


def _without_idle_dates(results: xr.Dataset, name: str) -> xr.Dataset:
    """Without a winter, dates get a class of their own, and their changes none."""
    if (
        HAS_WINTER not in results
        or describe(base := base_of(name, results.attrs), results.attrs).kind != "date"
    ):
        return results
    shown = results.copy()
    for each in {name, base} & set(results):
        pair = results[[each, HAS_WINTER]]
        if not fits_in_memory(pair, MOST_BYTES_AT_ONCE):
            pair = pair.chunk(y=CHUNKS["y"], x=CHUNKS["x"])
        days, winter = pair[each].variable, pair[HAS_WINTER].variable
        if describe(each, results.attrs).kind == "date":
            values = days.where((winter != 0) | (days == 0), ALL_YEAR)
        else:
            values = days.where(winter != 0)
        shown[each] = days.copy(data=values.data)
    return shown


def _cause(results: xr.Dataset, name: str, names: list[str]) -> str:
    if name in results.data_vars:
        if "year" in results[name].dims:
            return f"The layer '{name}' has years. Choose one with .sel(year=…), or take another layer."
        return f"The layer '{name}' is by {results[name].dims}, and a map is by (scenario, y, x) or (y, x)."
    if name in (*scenario_labels(results), *scenario_labels(results).values()):
        return f"'{name}' is a scenario, not a layer."
    if name.endswith("_change") and results.sizes.get("scenario", 1) < 2:
        return f"The layer '{name}' needs two scenarios, and these results have one."
    near = nearest(name, names)
    return f"The layer '{name}' is not in the results." + (f" Did you mean '{near}'?" if near else "")


def scenario_labels(data: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """Each scenario's label by its name. A layer that is of no scenario has one, without either."""
    if "scenario" not in data.coords:
        return {"": ""}
    return dict(zip(map(str, np.atleast_1d(data["scenario"])), panel_titles(data), strict=True))


def panel_titles(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The labels in their order. Results that a program has joined may have a scenario's name twice."""
    return list(map(str, np.atleast_1d(data.coords.get("label", data.coords.get("scenario", "")))))


def setting_of(results: xr.Dataset) -> str:
    """The area, the climate's title, and its period if the title does not hold it."""
    region, climate, period = (str(results.attrs.get(key) or "") for key in ("region", "climate", "period"))
    if period.replace("–", "-") not in climate.replace("–", "-").replace("_", "-"):
        climate = f"{climate}, {period}" if climate else period
    return " · ".join(filter(None, (region, climate)))
