"""The region's classes under each warming, those of them that match, and their areas."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.alignment import Climates
from pestrisk.climate.koppen import CLASSES, koppen_classes
from pestrisk.climate.variables import EXTREMES, RAIN
from pestrisk.feedback import InputError
from pestrisk.grid.cells import is_southern
from pestrisk.models import Layer
from pestrisk.results.attributes import as_text
from pestrisk.results.windows import read
from pestrisk.settings.schema import Scenario
from pestrisk.simd.arrays import Array
from pestrisk.verdict.zoning import Zoning

KOPPEN, MATCHED = "koppen_class", "matched_class"
VARIABLES = *EXTREMES, RAIN
# Reds for A, yellows for B, greens for C, purples for D and blues for E. Neighbours differ in lightness too.
COLOURS = """
#8c0d0d #e03127 #f58f7c #fcc9bd #c9861a #d9bd7a #ffc800 #fff27a
#1b8a3a #0b4d2c #6fa8a0 #a6e22e #4fc98a #c8f0d8 #a8a800 #74741a #44440f
#5c1a66 #9a4fb5 #d9a3e6 #f3d4f7 #8a1c52 #cc5c94 #f0a8c8 #fadbe8 #2d2470 #5f55b8 #a39ce0 #d4d0f5
#3f7fd9 #9fe0f5
""".split()  # noqa: SIM905
ALL_CLASSES = Layer(
    "Köppen–Geiger class",
    "class",
    "The climate's class, by the rules of Kottek et al. 2006",
    kind="classes",
    classes=("", *CLASSES),
    colours=tuple(COLOURS),
)


def matched_layer(numbers: Collection[int]) -> Layer:
    """Its legend has only these classes."""
    return replace(
        ALL_CLASSES,
        title="Climates that match",
        description="The Köppen–Geiger class, where it also occurs in the pest's range",
        classes=("no match", *(name if at in numbers else "" for at, name in enumerate(CLASSES, 1))),
    )


def match_layers(
    climates: Climates, scenarios: Sequence[Scenario], known: pd.Index, source: str
) -> xr.Dataset:
    """Lazy, by (scenario, y, x). `known` are the numbers of the pest's classes."""
    climate = climates.datasets[0]
    steps = climate["tmin"].dims[:-2]

    def classify(southern: Array, *values: Array) -> Array:
        shape = values[0].shape[:2]
        by_place = (each.reshape(np.prod(shape), -1, each.shape[-1]).transpose(1, 2, 0) for each in values)
        variables = dict(zip(VARIABLES, by_place, strict=True))
        southern = np.broadcast_to(southern, shape).ravel()
        found = [koppen_classes(variables, southern, each.warming[0]) for each in scenarios]
        return np.stack(found, axis=-1).reshape(*shape, -1)

    classes = xr.apply_ufunc(
        classify,
        is_southern(climate),
        *(climate[name].variable for name in VARIABLES),
        input_core_dims=[(), *[steps] * len(VARIABLES)],
        output_core_dims=[["scenario"]],
        dask="parallelized",
        output_dtypes=[np.float32],
        dask_gufunc_kwargs={"output_sizes": {"scenario": len(scenarios)}},
    ).transpose("scenario", "y", "x")
    coordinates = {
        "scenario": [each.name for each in scenarios],
        "label": ("scenario", [each.label for each in scenarios]),
        "y": climate.y.values,
        "x": climate.x.values,
    }
    attributes = {
        "species": f"The range in {source}",
        "climate": climate.attrs.get("title", "climate"),
        "period": climate.attrs.get("period", ""),
        "region": climates.region.name if climates.region else "",
        "species_layers": {KOPPEN: asdict(ALL_CLASSES), MATCHED: asdict(matched_layer(known))},
    }
    layers = {KOPPEN: classes, MATCHED: classes * xr.DataArray(classes).isin(known.tolist()).variable}
    results = xr.Dataset(layers, coordinates, as_text(attributes))
    return results.rio.write_crs(climate.rio.crs).rio.write_transform(climate.rio.transform())


def class_areas(results: xr.Dataset, zoning: Zoning, known: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By zone and scenario: the rows of the zones, and those of the totals that a headline may quote."""
    names = [*zoning.rows, *zoning.totals]
    sums = np.zeros((len(names), results.sizes["scenario"], len(CLASSES) + 1))
    for window, land, weights in zoning.by_window(results, KOPPEN):
        for at, layer in enumerate(read(results[KOPPEN].isel(window))):
            sums[:, at] += weights.km2 @ (layer.ravel()[land, None] == np.arange(len(CLASSES) + 1))
    if not sums.any():
        raise InputError("The climate has no cell with data in the region. Check --region and --climate.")
    index = pd.MultiIndex.from_product([names, results["scenario"].values], names=["zone", "scenario"])
    by_class = pd.DataFrame(sums.reshape(len(index), -1), index)
    matched = by_class[known].loc[:, lambda table: table.any()]
    table = pd.DataFrame({"area_km2": by_class.sum(axis=1), "matched_km2": matched.sum(axis=1)})
    share = table["matched_km2"] / table["area_km2"]
    matched = matched.rename(columns=lambda number: f"{CLASSES[number - 1]}_km2")
    table = pd.concat([table.round(2), share.round(6).rename("matched_share"), matched.round(2)], axis=1)
    is_total = np.arange(len(table)) >= len(zoning.rows) * results.sizes["scenario"]
    has_area = table["area_km2"] > 0
    return table[has_area & ~is_total].reset_index(), table[has_area & is_total].reset_index()
