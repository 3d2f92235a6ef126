"""A year of smooth days from twelve monthly values, be they a station's or a cell's."""

import numpy as np
import pandas as pd

from pestrisk.climate.dates import MONTHS, NOMINAL_YEAR, model_dates
from pestrisk.climate.spells import daily_spreads
from pestrisk.climate.time_steps import daily_weights, uncrossed, weights_of
from pestrisk.climate.variables import variable_named
from pestrisk.feedback import InputError, note, remark, some_of
from pestrisk.simd.arrays import Array
from pestrisk.weather.hints import Hints
from pestrisk.weather.series import Weather

# °C. Mean daily ranges stay below the first but in a few deserts; no month's mean jumps by the second.
WIDEST_MEAN_DAY = 20
LARGEST_STEP = 22


def normal_weather(
    site: str, months: dict[str, Array], position: tuple[float, float], hints: Hints
) -> Weather:
    """`position` is latitude and longitude."""
    days = {name: weights_of(variable_named(name), hints.daily) @ each for name, each in months.items()}
    days["tmin"], days["tmax"] = uncrossed(days["tmin"], days["tmax"])
    spreads = (
        daily_spreads(months["tmin"], months["tmax"], daily_weights(hints.daily)) if hints.spells else None
    )
    return Weather(
        site, model_dates([NOMINAL_YEAR]), days, *position, repeats=True, normals=months, spreads=spreads
    )


def monthly_means(rows: pd.DataFrame, place: str) -> dict[str, Array]:
    """Each month's mean, over all the years that the rows have. They are indexed by time."""
    months = rows.groupby(pd.DatetimeIndex(rows.index).month - 1).mean().reindex(range(12))
    low, high = months[["tmin", "tmax"]].to_numpy().T
    faults = {
        "has months but no dates, and normals need all twelve. It lacks a value for": months.isna().any(
            axis=1
        ),
        "has a minimum above the maximum in": low > high,
        "has a step in its mean, as no climate has, after": np.abs(np.roll(low + high, -1) - low - high)
        > 2 * LARGEST_STEP,
    }
    for cause, wrong in faults.items():
        if wrong.any():
            raise InputError(
                f"{place}: {cause} {some_of(np.compress(wrong, MONTHS).tolist())}. Check the table."
            )
    tell = note if len(rows) > 12 else remark
    tell(f"{place}: the means of its {len(rows)} months are read as normals, the same in every year.")
    if (spread := np.median(high - low)) > WIDEST_MEAN_DAY:
        note(f"{place}: has {spread:.0f} °C from night to day. Check that these are means, not records.")
    return {name: months[name].to_numpy() for name in months}
