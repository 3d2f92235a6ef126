"""The models' traces of one introduction, day by day.

The PBDM has one immature stage and no generations, and degree-days follow a resident population. A weekly
model's index or stress is repeated on each day of its week. Events are listed for every generation. A year
whose first day is not in the record has none, and a species that does not say how its year begins counts
from fresh eggs.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, days_of_year, model_dates, season_start, years_of
from pestrisk.engine.job import Job
from pestrisk.feedback import note
from pestrisk.models import Model
from pestrisk.models.tracing import Days, Introduction
from pestrisk.simd.arrays import Array
from pestrisk.weather.series import Weather, find_day


def period(weather: Weather, introduction: Introduction, job: Job) -> tuple[Array, Array]:
    """The days to follow, as places in the record and as dates."""
    first = find_day(weather, introduction.start) if introduction.start else 0
    if not introduction.start and len(weather.dates) >= DAYS:
        southern = weather.is_southern
        day = job.start_days[southern] if job.follows_arrival else season_start(southern)
        first = int((days_of_year(weather.dates) == day).argmax())
    year = years_of(weather.dates[first])
    if weather.repeats:
        days = first + np.arange((introduction.years or 1) * DAYS)
        return days % DAYS, model_dates(range(year, year + len(days) // DAYS + 1))[days]
    dates = weather.dates[first:]
    if (breaks := np.flatnonzero(np.diff(dates) > np.timedelta64(2, "D"))).size:
        dates = dates[: breaks[0] + 1]
        note(f"{weather.name}: its years do not run on after {dates[-1]}, so the daily numbers end there.")
    if introduction.years:
        elapsed = (years_of(dates) - year) * DAYS + days_of_year(dates) - days_of_year(dates[:1])
        if elapsed[-1] + 1 < introduction.years * DAYS:
            note(f"{weather.name}: its weather ends on {dates[-1]}, short of --years {introduction.years}.")
        dates = dates[elapsed < introduction.years * DAYS]
    return first + np.arange(len(dates)), dates


def follow(
    models: Sequence[Model], days: Days, introduction: Introduction
) -> Iterator[tuple[str, pd.DataFrame]]:
    """By name: a table with a row for each day, and any of generations and of events."""
    traces = [model.trace(days, introduction) for model in models]
    weather = days.weather
    places = days.places
    daily = {"date": days.dates, **{name: each[places] for name, each in weather.values.items()}}
    if weather.forecast is not None:
        daily["forecast"] = weather.forecast[places]
    for trace in traces:
        daily |= trace.numbers
    yield "daily", pd.DataFrame(daily)
    for name in ("generations", "events"):
        yield from ((name, table) for each in traces if (table := getattr(each, name)) is not None)
