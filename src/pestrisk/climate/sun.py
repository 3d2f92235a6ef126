"""The sun's part in de Wit's curve of hourly temperature. Hours are solar time."""

from typing import Any

import numpy as np

PEAK_HOUR = 14
# Polar days and nights still get a morning and a night.
EARLIEST_SUNRISE, LATEST_SUNRISE = 1, 11
TAN_DECLINATION = np.tan(np.radians(-23.45) * np.cos(2 * np.pi * (np.arange(365) + 11) / 365))


def sunrise(latitude: Any, day: Any) -> Any:
    """The hour of sunrise on days of the year, counted from 0."""
    half_day = 12 / np.pi * np.arccos(np.clip(-np.tan(np.radians(latitude)) * TAN_DECLINATION[day], -1, 1))
    return np.clip(12 - half_day, EARLIEST_SUNRISE, LATEST_SUNRISE)
