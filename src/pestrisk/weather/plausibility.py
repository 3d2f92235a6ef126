"""The gate for stations: can this be the weather of its place?"""

from collections.abc import Sequence

import numpy as np

from pestrisk.climate.dates import DAYS, days_of_year
from pestrisk.climate.gate import reference, refuse
from pestrisk.climate.gate.rain import wrong_rain
from pestrisk.climate.gate.warmth import wrong_range, wrong_warmth
from pestrisk.climate.time_steps import daily_weights
from pestrisk.climate.variables import RAIN
from pestrisk.grid.sphere import TROPIC
from pestrisk.weather.series import Weather

CLEAR_SEASONS = 2  # °C from the year's mean to its height
# A record of so many days may lie so many °C from the normals: by its weather, and by its height in its cell.
LENGTHS = (7, 30, 90)
FURTHEST = (26, 18, 12)


def require_plausible(sites: Sequence[Weather]) -> None:
    """Each is held to the built-in climate, as far as its place is known."""
    longitude, latitude = np.array([(site.longitude, site.latitude) for site in sites]).T
    low, high = np.full((2, 12, len(sites)), np.nan)
    if (placed := np.isfinite(longitude + latitude)).any():
        low[:, placed], high[:, placed] = reference.normals(longitude[placed], latitude[placed])
    for site in sites:
        require_usual_rain(site)
    for site, normal_low, normal_high in zip(sites, low.T, high.T, strict=True):
        require_fitting(site, gap_to(site, daily_weights("spline") @ (normal_low + normal_high) / 2))
        if site.normals:
            refuse(
                site.name, wrong_range(site.normals["tmax"] - site.normals["tmin"], normal_high - normal_low)
            )


def require_usual_rain(site: Weather) -> None:
    """Part of a year can show only that there is too much."""
    if RAIN in site.values and np.isfinite(site.longitude + site.latitude):
        normal = reference.usual_rain(np.array([site.longitude]), np.array([site.latitude])).sum()
        found = site.values[RAIN].sum() / max(len(site.dates) / DAYS, 1)
        if len(site.dates) >= DAYS or found > normal:
            refuse(site.name, wrong_rain(found, normal))


def require_fitting(site: Weather, gap: float) -> None:
    """`gap` is its `gap_to` the normals of its place, or NaN."""
    has_seasons = abs(site.latitude) > TROPIC and len(site.dates) > 0.8 * DAYS
    if has_seasons and site.january_warmth * np.sign(site.latitude) > CLEAR_SEASONS:
        refuse(
            site.name,
            f"lies at {site.latitude:g}°, but has the seasons of the other hemisphere. Check the dates or "
            "the order of the months, and the sign of the latitude, which --latitude sets.",
        )
    furthest = float(np.interp(len(site.dates), LENGTHS, FURTHEST))
    refuse(site.name, wrong_warmth(np.array([gap]), furthest))


def gap_to(site: Weather, normal_means: np.ndarray) -> float:
    """The °C by which it lies above these means of the days of the year."""
    return float(np.mean((site.tmin + site.tmax) / 2 - normal_means[days_of_year(site.dates)]))
