"""The degree-day model at a site: running sums, stages and the dates of events, season by season."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, season_start
from pestrisk.feedback import note
from pestrisk.models.packing import pack
from pestrisk.models.phenology.cycle import Cycle, Step
from pestrisk.models.phenology.kernel import Year, follow_year, of_step
from pestrisk.models.phenology.maps import year_of
from pestrisk.models.phenology.population import mean_day, stage_names, stage_shares, voltinism
from pestrisk.models.tracing import NO_WARMING, Days, Introduction, Trace
from pestrisk.simd.arrays import Array
from pestrisk.species.degree_days import DegreeDays
from pestrisk.weather.forecast import possible_years
from pestrisk.weather.seasons import Season
from pestrisk.weather.series import Weather

SHARE = "share_"
EVENT_COLUMNS = {
    "year": "int64",
    "generation": "int64",
    "stage": "str",
    "event": "str",
    "earliest": "datetime64[s]",
    "mean": "datetime64[s]",
    "degree_days": "float64",
    "earliest_is_forecast": "bool",
    "mean_is_forecast": "bool",
    "earliest_from": "datetime64[s]",
    "earliest_to": "datetime64[s]",
}
INTERVAL = (0.1, 0.9)


def trace(days: Days, _: Introduction) -> Trace:
    cycle, steps, _events = year_of(days.species)
    if not cycle.part.is_dated:
        note(f"The dates of {days.species.name} at a site count from eggs laid on the year's first day.")
    has_stages = cycle.part.is_dated and bool(cycle.part.stages)
    running, shares, rows = [], [], list[tuple]()
    for season, cells in days.seasons:
        year = follow_year(cycle, steps, len(cycle.cohorts), cells, NO_WARMING)
        running.append(year.running[-1])
        rows += _events_of(cycle, steps, year, _possible(cycle, steps, days.weather, season) or year, season)
        if has_stages:
            ends, in_diapause = year.ends[..., 0], None
            if cycle.part.diapause:
                latitude = cells.unpack(cells.latitude)
                in_diapause = voltinism(cycle, steps, ends, cells.season_start, latitude).in_diapause
            shares.append(stage_shares(cycle, steps, ends, np.arange(DAYS), in_diapause))
    columns = {"degree_days": days.by_day(running)}
    for place, name in enumerate(stage_names(cycle) if has_stages else ()):
        columns[SHARE + name] = days.by_day([each[place] for each in shares])
    return Trace(columns, events=pd.DataFrame(rows, columns=list(EVENT_COLUMNS)).astype(EVENT_COLUMNS))


def adults_event(part: DegreeDays) -> str:
    return "end of overwintering" if part.winters_as_adult else "first adults"


def _possible(cycle: Cycle, steps: Sequence[Step], weather: Weather, season: Season) -> Year | None:
    """The earliest cohort in each way that the season's unknown days might go."""
    if not (extremes := possible_years(weather, season)):
        return None
    southern = np.full(extremes[0].shape[1], weather.is_southern)
    cells = pack(*extremes, np.zeros(len(southern)), season_start(southern), None, southern=southern)
    return follow_year(cycle, steps, 1, cells, NO_WARMING)


def _events_of(
    cycle: Cycle, steps: Sequence[Step], year: Year, possible: Year, season: Season
) -> Iterator[tuple]:
    """A row for each event that the earliest cohort reaches within the season's known days."""

    def row(step: Step, event: str, days: Array, others: Array) -> Iterator[tuple]:
        first, mean = int(days[0]), round(float(mean_day(cycle, days)))
        if first < season.known:
            # While cohorts are still to come, their mean would be too early.
            settled = season.known == DAYS or days.max() < season.known
            dates = season.dates[first], season.dates[mean] if settled else None
            # The mean is a forecast if any cohort's day is one.
            ahead = season.forecast[: first + 1].any(), season.forecast[: days.max() + 1].any()
            early, late = np.quantile(others, INTERVAL, method="nearest")
            interval = min(early, first), max(late, first)
            yield (
                season.year,
                step.generation,
                cycle.stages[step.stage].name,
                event,
                *dates,
                year.running[-1, first],
                *ahead,
                *(season.dates[day] if day < season.known else None for day in interval),
            )

    adults = adults_event(cycle.part)
    for index, step in enumerate(steps[: len(year.ends)]):
        if step.event:
            yield from row(step, step.event, year.events[index].ravel(), of_step(possible.events, index)[0])
        if index == cycle.adults_step and cycle.part.is_dated:
            yield from row(step, adults, year.ends[index].ravel(), of_step(possible.ends, index)[0])
