"""What the built-in climate is worked out from: ERA5, the surface and the sun.

No term is a cell's longitude or the name of its region, so the regression cannot learn a station's place.
"""

from dataclasses import dataclass

import numpy as np
from builtin_era5 import Era5
from builtin_grid import (
    CELL,
    LAPSE_RATE,
    LATITUDE,
    MID_MONTH,
    at_centres,
    at_corners,
    blur,
    declination,
    sunset_angle,
)
from builtin_surface import Surface

# ERA5 sees the relief and the coasts blurred by about this much.
MODEL_BLUR = 10  # km


@dataclass(frozen=True)
class Predictors:
    """Arrays of (month, land cell), or of (land cell) for what has no seasons."""

    mean: np.ndarray  # ERA5's temperature at the cell's height, °C
    rain: np.ndarray  # ERA5's, mm a day
    terms: dict[str, np.ndarray]


def predictors(era5: Era5, surface: Surface) -> Predictors:
    model_height = at_corners(blur(surface.height_with_sea, MODEL_BLUR))
    corners_at_sea_level = era5.temperature + LAPSE_RATE * model_height
    at_sea_level = at_centres(corners_at_sea_level)
    mean = at_sea_level - LAPSE_RATE * surface.height
    rain = at_centres(era5.rain)
    sun = _sunshine(LATITUDE[:, :1]) * np.ones_like(mean)
    terms = {
        **_warmth_terms(mean, at_sea_level, surface),
        **_rain_terms(rain, sun),
        **_surface_terms(surface),
        "above the model": surface.height - at_centres(model_height),
        "sun": sun,
        "sun of the year": sun.mean(axis=0),
        "sun's trend": _trend(sun),
    }
    land = surface.land
    return Predictors(mean[:, land], rain[:, land], {name: term[..., land] for name, term in terms.items()})


def _warmth_terms(mean: np.ndarray, at_sea_level: np.ndarray, surface: Surface) -> dict[str, np.ndarray]:
    # ERA5's nodes at sea damp a coast's seasons. This is how much warmer the land nearby is.
    inland = (1 - surface.shares["water"]) ** 2 + 0.01
    landward = blur(at_sea_level * inland, 25) / blur(inland, 25) - at_sea_level
    amplitude = at_sea_level.std(axis=0)
    return {
        "mean": mean,
        "season": mean - mean.mean(axis=0),
        "warming": _trend(mean),
        "amplitude": np.sqrt(amplitude),
        "frost": np.tanh(mean / 5),
        "landward": np.tanh(landward / 2),
        "warmer than within 50 km": np.tanh((at_sea_level - blur(at_sea_level, 50)) / 2),
        "warmer than within 300 km": np.tanh((at_sea_level - blur(at_sea_level, 300)) / 3),
        "warmer than within 1000 km": np.tanh((at_sea_level - blur(at_sea_level, 1000)) / 4),
        "amplitude above that around": np.tanh(amplitude - blur(amplitude, 100)),
    }


def _rain_terms(rain: np.ndarray, sun: np.ndarray) -> dict[str, np.ndarray]:
    wetness = np.log1p(3 * rain)
    year = np.log(0.2 + rain.mean(axis=0))
    return {
        "rain": wetness,
        "rain around": blur(wetness, 250),
        "rain last month": np.roll(wetness, 1, axis=0),
        "rain of the year": year,
        "wetter than around": np.tanh(2 * (year - blur(year, 75))),
        "rain's seasons": wetness.std(axis=0),
        "rain in summer": (wetness * (sun - sun.mean(axis=0))).mean(axis=0),
    }


def _surface_terms(surface: Surface) -> dict[str, np.ndarray]:
    # No station stands on an ice sheet. Taken for land, it would get the daily range of a desert plateau.
    dry = 1 - surface.shares["water"] - surface.shares["ice"]
    height = np.maximum(surface.height, 0)
    terms = {
        "height": np.sqrt(height + 0.05),
        "height around": np.sqrt(blur(height, 300) + 0.05),
        "above the land around": np.tanh((height - blur(height, 100)) / 0.5),
        "roughness": np.sqrt(blur(surface.roughness, 15) + 0.005),
        "land in the cell": dry,
        "land within 30 km": blur(dry, 30),
        "land within 150 km": blur(dry, 150),
        "land within 700 km": blur(dry, 700),
        "land to the west": np.roll(blur(dry, 300), round(5 / CELL), axis=1),
        "town": np.sqrt(surface.shares["town"]),
    }
    # Blurred, or the edges of MODIS's classes would show in the climate.
    for name in ("forest", "shrubs and grass", "crops", "bare"):
        terms[name] = blur(surface.shares[name], 40)
    return terms


def _trend(months: np.ndarray) -> np.ndarray:
    return np.roll(months, -1, axis=0) - np.roll(months, 1, axis=0)


def _sunshine(latitude: np.ndarray) -> np.ndarray:
    """MJ/m² a day at the top of the atmosphere (FAO Irrigation and Drainage Paper 56, equation 21)."""
    day = MID_MONTH[:, None, None]
    sunset, tilt, latitude = sunset_angle(latitude, day), declination(day), np.radians(latitude)
    height = sunset * np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.082 * (1 + 0.033 * np.cos(2 * np.pi * day / 365)) * height
