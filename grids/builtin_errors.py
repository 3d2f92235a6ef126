"""The built-in climate's errors at stations, as the table of docs/builtin-climate.md.

Stations are held out in blocks of 30°. Those blocks also chose the model, so the errors are slightly
optimistic. Temperatures are judged at stations within 300 m of their cell's height. The errors include
stations whose records look wrong, as in Guatemala, Armenia and Niger.

Besides the manual's areas, Western and Central Asia has errors of 1.62 °C in the minimum and 1.67 °C in the
maximum, and 74 % of its yearly rains lie within 25 %. The rest of Africa has 1.46 °C, 1.88 °C and 66 %.
"""

import numpy as np
import pandas as pd
from builtin_regression import Regression
from builtin_stations import VARIABLES, Stations

FOLDS = 10
# A station further above or below its cell says more of the lapse rate than of the cell. In km.
NEAR_IN_HEIGHT = 0.3
MOUNTAIN_ROUGHNESS = 0.2  # km
RAIN_TOLERANCE = 0.25
# West, south, east and north. A station belongs to the first box that holds it.
REGIONS = {
    "Europe and the Mediterranean": (-11, 30, 41, 73),
    "Elsewhere north of 55° N": (-180, 55, 180, 90),
    "United States and Canada": (-170, 25, -50, 55),
    "Central America and the Caribbean": (-120, 12, -58, 25),
    "Tropical Andes": (-82, -24, -66, 12),
    "Rest of South America": (-82, -56, -30, 12),
    "Western and Central Asia": (41, 12, 68, 55),
    "Rest of Africa": (-26, -36, 60, 30),
    "Southern Asia": (68, -11, 130, 29),
    "Eastern and inner Asia": (68, 29, 150, 55),
    "Australia and New Zealand": (110, -48, 180, -10),
}


def held_out(regression: Regression) -> dict[str, np.ndarray]:
    """Each station's estimate by a fit that saw no station of its block, by (month, station)."""
    fold = pd.factorize(regression.stations.places.block, sort=True)[0] % FOLDS
    estimates = {name: np.empty((12, len(fold))) for name in VARIABLES}
    for each in np.unique(fold):
        left_out = fold == each
        found = regression.estimate(regression.fit(~left_out), regression.cells[left_out])
        for name in VARIABLES:
            estimates[name][:, left_out] = found[name]
    return estimates


def print_errors(title: str, estimates: dict[str, np.ndarray], stations: Stations) -> None:
    print(f"\n{title}: root mean square error in °C (bias), and yearly rains within 25 % (median ratio)")
    print("| Area | Stations | Minimum | Maximum | Rain |")
    near = stations.places.above_cell.abs().to_numpy() <= NEAR_IN_HEIGHT
    rain, measured = estimates["prec"].sum(axis=0), stations.normals["prec"].sum(axis=0)
    ratio = (rain + 1) / (measured + 1)  # some gauges catch nothing
    for area, chosen in _areas(stations.places).items():
        if not chosen.any():
            continue
        low, high = ((estimates[name] - stations.normals[name])[:, chosen & near] for name in VARIABLES[:2])
        print(f"| {area} | {chosen.sum():,} | {_degrees(low)} | {_degrees(high)} | {_rain(ratio[chosen])} |")


def _areas(places: pd.DataFrame) -> dict[str, np.ndarray]:
    areas = {"World": np.ones(len(places), bool)}
    taken = np.zeros(len(places), bool)
    for name, (west, south, east, north) in REGIONS.items():
        inside = (places.lon.between(west, east) & places.lat.between(south, north)).to_numpy()
        areas[name] = inside & ~taken
        taken |= inside
    areas["Elsewhere, mostly islands"] = ~taken
    areas["Mountains"] = places.roughness.to_numpy() > MOUNTAIN_ROUGHNESS
    return areas


def _degrees(errors: np.ndarray) -> str:
    return f"{np.sqrt(np.nanmean(errors**2)):.2f} ({np.nanmean(errors):+.2f})"


def _rain(ratios: np.ndarray) -> str:
    ratios = ratios[np.isfinite(ratios)]
    return f"{np.mean(np.abs(ratios - 1) < RAIN_TOLERANCE) * 100:.0f} % ({np.median(ratios):.2f})"
