"""Farmed dry land: too dry for crops that are not watered, yet with cropland or a town.

Dry cells are 22.8 % of the land, and those in which MODIS also shows cropland or a town are 1.5 %.
"""

import numpy as np
from builtin_grid import DAYS, LATITUDE, MID_MONTH, sunset_angle
from builtin_surface import Surface

# The year's rain, as a share of its pan evaporation.
DRY_BELOW = 0.25
WEEKS = 52


def dry_land(normals: dict[str, np.ndarray], surface: Surface) -> np.ndarray:
    """Whether each land cell is dry, by the year of 52 weeks that the soil's water is reckoned in."""
    latitude = LATITUDE[surface.land]
    rain_a_day = normals["prec"] / DAYS[:, None]
    rain, pan = np.zeros((2, latitude.size))
    for day in 7 * np.arange(WEEKS) + 3.5:
        shares = np.array([np.interp(day, MID_MONTH, month, period=DAYS.sum()) for month in np.eye(12)])
        hours = 24 * sunset_angle(latitude, day) / np.pi
        rain += shares @ rain_a_day
        pan += pan_evaporation(shares @ normals["tmin"], shares @ normals["tmax"], hours)
    return rain < DRY_BELOW * pan


def has_cover(surface: Surface, *covers: str) -> np.ndarray:
    """Whether each land cell has a MODIS pixel of any of these covers."""
    return sum(surface.shares[name][surface.land] for name in covers) > 0


def pan_evaporation(tmin: np.ndarray, tmax: np.ndarray, hours_of_day: np.ndarray) -> np.ndarray:
    """In mm a day, with the dew point at the minimum. Short days lower the maximum, as a share of its °F."""
    share = 0.9 + 0.1 * np.log10(0.304 * np.maximum(hours_of_day, 1))
    zero_fahrenheit = -160 / 9
    effective = zero_fahrenheit + share * (tmax - zero_fahrenheit)
    return np.maximum(0.247 * (_vapour_pressure(effective) - _vapour_pressure(tmin)), 0)


def _vapour_pressure(celsius: np.ndarray) -> np.ndarray:
    """At saturation, in hPa."""
    return 6.108 * np.exp(17.27 * celsius / (celsius + 237.3))
