"""A place's temperatures, day by day."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pestrisk.climate.time_steps import HOURS, de_wit
from pestrisk.models.cells import DAYS, Array
from pestrisk.models.responses import Responses, day_temperatures, mean_responses
from pestrisk.species.schema import Species

NOMINAL_YEAR = 2001  # for temperatures that belong to no year
SAMPLES_AT_ONCE = 200_000


class Normals(NamedTuple):
    """Monthly means, and the (day, month) weights that made days of them."""

    tmin: Array
    tmax: Array
    weights: Array


@dataclass(frozen=True)
class Weather:
    """In °C, without gaps. A gridded climate has no 29 February."""

    name: str
    dates: Array
    tmin: Array
    tmax: Array
    latitude: float = np.nan
    longitude: float = np.nan
    readings: Array | None = None  # (day, equal parts of it), as a logger measured them
    repeats: bool = False  # one year that stands for every year
    normals: Normals | None = None

    def warmed(self, degrees: float) -> "Weather":
        readings = None if self.readings is None else self.readings + degrees
        return replace(self, tmin=self.tmin + degrees, tmax=self.tmax + degrees, readings=readings)

    def mean_responses(self, species: Species) -> Responses:
        """Each day's means of the curves: over the readings, or else over two half-day cosines."""
        samples = self.readings
        if samples is None:
            samples = day_temperatures(self.tmin, self.tmax, self._shifted(self.tmin, 1))
        parts = np.array_split(samples, samples.size // SAMPLES_AT_ONCE + 1)
        means = zip(*(mean_responses(species, part) for part in parts), strict=True)
        return Responses(*(np.concatenate(each, axis=-1) for each in means))

    def hours(self) -> Array:
        """(day, hour): the reading at half past each hour, or else de Wit's curve."""
        if self.readings is not None:
            return self.readings[:, (HOURS * self.readings.shape[1] / len(HOURS)).astype(int)]
        last_tmax, next_tmin = self._shifted(self.tmax, -1), self._shifted(self.tmin, 1)
        latitude = np.nan_to_num(self.latitude)
        return de_wit(last_tmax, self.tmin, self.tmax, next_tmin, latitude, days_of_year(self.dates))

    def _shifted(self, values: Array, days: int) -> Array:
        return values.take(np.arange(len(values)) + days, mode="wrap" if self.repeats else "clip")

    @property
    def is_southern(self) -> bool:
        """By the latitude, or else by whether January is warmer than July."""
        if not np.isnan(self.latitude):
            return bool(self.latitude < 0)
        means = self.tmin + self.tmax
        return bool((means - means.mean()) @ np.cos(2 * np.pi * (days_of_year(self.dates) - 20) / DAYS) > 0)


def take_days(days: Responses, chosen: Array) -> Responses:
    return Responses(*(values[..., chosen] for values in days))


def years_of(dates: Array) -> Array:
    return dates.astype("datetime64[Y]").astype(int) + 1970


def is_leap_day(dates: Array) -> Array:
    months = dates.astype("datetime64[M]")
    return (months.astype(int) % 12 == 1) & (dates - months == np.timedelta64(28, "D"))


def days_of_year(dates: Array) -> Array:
    """Counted from 0 in a year of 365 days, in which 29 February counts as the 28th."""
    years = dates.astype("datetime64[Y]")
    days = (dates - years).astype(int)
    leap_year = is_leap_day(years + np.timedelta64(59, "D"))
    return days - (leap_year & (days >= 59))


def model_dates(years: Array | list[int] | range) -> Array:
    """The 365 dates of each of these years."""
    firsts = (np.asarray(years) - 1970).astype("datetime64[Y]")
    year = np.timedelta64(1, "Y")
    dates = np.concatenate([np.arange(first, first + year, dtype="datetime64[D]") for first in firsts])
    return dates[~is_leap_day(dates)]
