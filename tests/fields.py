"""Simulated results for the tests of summaries and outputs."""

import json

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from rasterio.transform import from_origin

from pestrisk.areas.zones import Zone
from pestrisk.models import MODELS
from pestrisk.verdict.zoning import Zoning

MODEL_LAYERS = {model.name: list(model.layers) for model in MODELS if not model.seasonal}
THRESHOLDS = {"establishment_index": 0.6, "cohort_growth": 0.0, "population_pressure": 0.0}


def zoned(shapes, region=None, hosts=None):
    """Zones by their names, or the countries for None."""
    zones = shapes and [Zone(name, name, "", shape, True) for name, shape in shapes.items()]
    return Zoning(region, zones, hosts)


def simulated_results(
    bounds=(-10, 30, 40, 70), cell=1.0, *, crs="EPSG:4326", warming=(0, 1, 2), models=tuple(MODEL_LAYERS)
):
    """Layers that rise from north to south and with warming. The north-west corner is sea.

    With `warmth` from 0 to 1, the cohort model says yes above 0.75, the indices above 0.6 and the
    PBDM above 0.5. A degree of warming adds 0.1.
    """
    west, south, east, north = bounds
    x, y = np.arange(west + cell / 2, east, cell), np.arange(north - cell / 2, south, -cell)
    warmth = ((north - y) / (north - south))[:, None] + 0 * x + 0.1 * np.array(warming)[:, None, None]
    warmth[:, : len(y) // 4, : len(x) // 4] = np.nan
    layers = {
        "establishment_index": np.minimum(warmth, 1),
        "generation_index": 10 * warmth + np.linspace(0, 1, len(x)),
        "activity_index": 15 * warmth,
        "survival_index": np.minimum(warmth**2, 1),
        "cohort_growth": np.maximum(-6, 20 * (warmth - 0.75)),
        "population_pressure": np.where(warmth <= 0.5, 0, 10 ** (6 * (warmth - 0.5))),
        "active_months": np.clip(20 * (warmth - 0.5), 0, 12),
    }
    layers = {name: layers[name] for model in models for name in MODEL_LAYERS[model]}
    says = {"cohort": warmth > 0.75, "indices": warmth >= 0.6, "pbdm": warmth > 0.5}
    says = {model: yes for model, yes in says.items() if model in models}
    deciding = next(iter(says))
    layers["model_agreement"] = sum(says.values()) + 0 * warmth
    layers["establishment_status"] = np.where(says[deciding], 2, layers["model_agreement"] > 0) + 0 * warmth
    layers["extrapolation"] = np.clip(1 - warmth, 0, 1)
    results = xr.Dataset(
        {name: (("scenario", "y", "x"), values.astype("float32")) for name, values in layers.items()},
        coords={
            "scenario": [f"plus{step}" if step else "baseline" for step in warming],
            "label": ("scenario", [f"+{step} °C" if step else "Baseline" for step in warming]),
            "y": y,
            "x": x,
        },
        attrs={
            "species": "Bemisia tabaci",
            "climate": "Simulated climate",
            "models": list(MODEL_LAYERS),
            "longest_cycle": 0,
            "thresholds": json.dumps(THRESHOLDS),
            "deciding_model": deciding,
        },
    )
    return results.rio.write_crs(crs).rio.write_transform(from_origin(west, north, cell, cell))
