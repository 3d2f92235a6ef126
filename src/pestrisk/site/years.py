"""The maps' layers at a site, for each of its years."""

import numpy as np
import pandas as pd

from pestrisk.analysis.suitability import judge, verdicts
from pestrisk.engine.job import Job, layers_of
from pestrisk.feedback import note
from pestrisk.layers import GROWTH_FLOOR, LAYERS
from pestrisk.lifetable.parameters import approximate
from pestrisk.models.cells import DAYS, Array, pack
from pestrisk.models.cohort import FOUNDING_EGGS, follow_cohorts
from pestrisk.models.extrapolation import extrapolation
from pestrisk.models.ilcym import ilcym_layers
from pestrisk.models.pbdm import follow_pbdm, pbdm_layers
from pestrisk.site.weather import Weather, days_of_year, is_leap_day, take_days, years_of


def layers_by_year(job: Job, weather: Weather) -> pd.DataFrame:
    """A row for each scenario and year. As on the maps, a year is run from its start day round to its eve."""
    years = whole_years(weather)
    if not years.size:
        return pd.DataFrame(columns=["scenario", "year", *layers_of(job.models), "extrapolation"])
    layers = (_from_extremes if weather.readings is None else from_days)(job, weather, years)
    names = [each.name for each in job.scenarios]
    index = pd.MultiIndex.from_product(
        [names, years_of(weather.dates[years.min(axis=1)])], names=["scenario", "year"]
    )
    columns = {name: layers[name].ravel() for name in [*layers_of(job.models), "extrapolation"]}
    return pd.DataFrame(columns, index, dtype=np.float32).reset_index()


def over_years(job: Job, by_year: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario, with the layers' means and the verdict on them."""
    table = pd.DataFrame({"scenario": [each.name for each in job.scenarios]})
    table["years"] = years = len(by_year) // len(table)
    if not years:
        return table.reindex(columns=[*table, *by_year.columns[2:]])
    layers = {name: by_year[name].to_numpy().reshape(len(table), years) for name in by_year.columns[2:]}
    means = {name: values.mean(axis=1, dtype=float).astype(np.float32) for name, values in layers.items()}
    verdict = judge(means, job.thresholds, job.deciding_model)
    return table.assign(
        **means,
        establishment_status=np.array(LAYERS["establishment_status"].classes)[
            verdict["establishment_status"].astype(int)
        ],
        model_agreement=pd.array(verdict["model_agreement"], "Int64"),
        share_of_years_suitable=verdicts(layers, job.thresholds)[job.deciding_model].mean(axis=1),
    )


def whole_years(weather: Weather) -> Array:
    """(year, day of the year): places in the record of its calendar years, or else of its first 365 days."""
    if not weather.dates.size:
        return np.empty((0, DAYS), int)
    days = np.flatnonzero(~is_leap_day(weather.dates))
    years = years_of(weather.dates[days])
    labels, counts = np.unique(years, return_counts=True)
    if len(days) < DAYS:
        note(f"{weather.name}: has under a year of weather, so it gets none of the maps' layers.")
        return np.empty((0, DAYS), int)
    if (counts < DAYS).all():
        note(f"{weather.name}: has no whole calendar year, so the layers are those of its first 365 days.")
        return days[np.argsort(days_of_year(weather.dates[days[:DAYS]]))][None]
    if (partial := labels[counts < DAYS]).size:
        note(f"{weather.name}: the layers leave out incomplete years: {', '.join(map(str, partial))}.")
    return days[~np.isin(years, partial)].reshape(-1, DAYS)


def _from_extremes(job: Job, weather: Weather, years: Array) -> dict[str, Array]:
    latitude = np.full(len(years), np.nan_to_num(weather.latitude))
    start_day = np.full(len(years), job.start_days[weather.is_southern])
    if normals := weather.normals:
        cells = pack(normals.tmin[:, None], normals.tmax[:, None], latitude, start_day, normals.weights)
    else:
        cells = pack(weather.tmin[years.T], weather.tmax[years.T], latitude, start_day, None)
    layers = ilcym_layers(job.species, cells, job.warmings, cohort=True)
    if job.species.pbdm:
        layers |= pbdm_layers(job.species, cells, job.warmings)
    return layers | {"extrapolation": extrapolation(job.species.tested_range, cells, job.warmings)}


def from_days(job: Job, weather: Weather, years: Array) -> dict[str, Array]:
    """The layers as (scenario, year), from any course of temperature within the days, such as a logger's."""
    species, rows = job.species, []
    founders = FOUNDING_EGGS * np.eye(1, len(species.stages) + 1)
    for scenario in job.scenarios:
        warmed = weather.warmed(scenario.warming[0])
        means, hours = warmed.mean_responses(species), warmed.hours()
        for year in np.roll(years, -job.start_days[weather.is_southern], axis=1):
            days = take_days(means, year)
            table, cohorts = approximate(species, days), follow_cohorts(species, days, founders)
            growth = np.log10(max(cohorts.alive[-1].sum(), 1e-300) / FOUNDING_EGGS) + cohorts.log_unit[-1]
            row = {
                "establishment_index": np.mean(table["r0"] > 1),
                "generation_index": np.nansum(1 / table["generation_time"]),
                "activity_index": table["r"][table["r"] > 0].sum() / np.log(10),
                "survival_index": (days.survival > species.lethal_survival).mean(axis=1).prod(),
                "cohort_growth": max(growth, GROWTH_FLOOR),
                "extrapolation": np.mean(hours[year] != hours[year].clip(*species.tested_range)),
            }
            if species.pbdm:
                pbdm = follow_pbdm(species, hours[year], 0, species.pbdm.initial_adults)
                row |= {
                    "population_pressure": pbdm.population_pressure[-1],
                    "active_months": pbdm.active_months[-1],
                }
            rows.append(row)
    return {name: np.reshape([row[name] for row in rows], (-1, len(years))) for name in rows[0]}
