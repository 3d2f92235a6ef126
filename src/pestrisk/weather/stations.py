"""The user's own weather: tables and NetCDF files of one station or many.

Stations are told apart by a column, by their coordinates, or by files that differ for the same days. One that
cannot be used is left out as long as others remain. Without a latitude, the sun rises at 6:00, and the
seasons show the hemisphere.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, days_of_year
from pestrisk.climate.variables import RAIN, names_to_read
from pestrisk.feedback import InputError, note, require_at_most, some_of
from pestrisk.io.source import Source
from pestrisk.io.table import plain_name
from pestrisk.weather.gaps import CLOCK_CHANGES, daily_values, logger_days, require_unbroken
from pestrisk.weather.hints import Hints
from pestrisk.weather.normals import monthly_means, normal_weather
from pestrisk.weather.plausibility import require_plausible
from pestrisk.weather.rain import WITHOUT_RAIN, has_only_rain, rain_rows, with_rain
from pestrisk.weather.series import Weather
from pestrisk.weather.table import table_rows

MOST_SITES = 10_000
CAUSES_SHOWN = 3


def read_weather(files: Sequence[str | Path], hints: Hints) -> list[Weather]:
    """Each station's weather. Files of one station are joined, be they its variables or its periods."""
    sources = list(dict.fromkeys(map(Source.parse, files)))
    rows = _temperature_rows(sources, hints)
    names = [name for name in (*names_to_read(hints.also), "temperature") if name in rows]
    require_at_most(MOST_SITES, rows["station"].nunique(), "stations", files[0], "Split it.")
    rows["given_name"] = rows["station"]
    _settle_names(rows, names)
    rain = _rain_by_station(rain_rows(sources, rows, hints), rows) if RAIN in hints.also else {}
    by_time = rows.groupby(["station", "time"], sort=False)
    merged = by_time.first().assign(**by_time[names].mean(), clash=_differ(by_time[names]))
    sites = {}
    faults = {}
    for name, own in merged.reset_index("station").groupby("station", sort=False):
        try:
            sites[name] = _station(str(name), own.sort_index(), names, hints)
        except InputError as fault:
            faults[repr(name)] = str(fault)
    causes = " ".join(list(faults.values())[:CAUSES_SHOWN])
    if not sites:
        raise InputError(causes)
    if faults:
        note(f"Stations that cannot be used are left out: {some_of(list(faults))}. {causes}")
    are_several = len(sites) + len(faults) > 1
    unusable = []
    for name in filter(rain.__contains__, sites):
        try:
            sites[name] = with_rain(sites[name], rain[name], hints)
        except InputError as fault:
            if not are_several:
                raise InputError(f"{fault} {WITHOUT_RAIN}") from None
            unusable.append(str(fault))
    if unusable:
        note(f"The rain of some stations ({len(unusable)}) is left out. {' '.join(unusable[:CAUSES_SHOWN])}")
    if not hints.trust_climate:
        require_plausible(list(sites.values()))
    return [replace(site, is_one_of_several=are_several) for site in sites.values()]


def _temperature_rows(sources: list[Source], hints: Hints) -> pd.DataFrame:
    frames: list[pd.DataFrame] = []
    for source in sources:
        try:
            frames.append(table_rows(source, hints, len(sources) == 1).assign(file=str(source)))
        except InputError:
            if (source is sources[-1] and not frames) or not has_only_rain(source, hints):
                raise
            note(f"{source.name}: has rain, and no column that was recognised as a temperature.")
    return pd.concat(frames, ignore_index=True)


def _rain_by_station(rain: pd.DataFrame, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Rain goes with the temperatures beside it, or else with those of the same name."""
    if rain.empty:
        return {}
    place = ["file", "given_name", "lat", "lon"]
    rain = rain.rename(columns={"station": "given_name"})
    rain = rain.merge(rows[[*place, "station"]].drop_duplicates(place), "left", place)
    known = {station_key(name): name for name in rows["station"].unique()}
    namesakes = {name: known.get(station_key(name)) for name in rain["given_name"].unique()}
    # A lone station needs no name in one of its files.
    if len(known) == 1 and ("" in namesakes or ("" in known and len(namesakes) == 1)):
        namesakes[min(namesakes)] = rows["station"].iloc[0]
    stations = rain["station"].where(rain["station"].notna(), rain["given_name"].map(namesakes))
    if stray := [Path(file).name for file in rain["file"][stations.isna()].unique()]:
        note(f"{some_of(stray)}: rain is left out where no station of its name has temperatures.")
    return dict(iter(rain.groupby(stations)))


def station_key(name: str) -> str:
    """The same for names that differ only in letter case, accents, spaces and underscores."""
    return "".join(plain_name(sign) or sign for sign in name if sign not in " _\t")


def _settle_names(rows: pd.DataFrame, names: list[str]) -> None:
    """In place. Places or files without names may be several stations, and several spellings one."""
    unnamed = rows[(rows["station"] == "") & rows["lat"].notna()]
    if unnamed.drop_duplicates(["file", "time", "lat", "lon"]).duplicated(["file", "time"]).mean() > 1 / 3:
        rows.loc[unnamed.index, "station"] = list(map("{:g}, {:g}".format, unnamed["lat"], unnamed["lon"]))
    unnamed = rows[rows["station"] == ""]
    if unnamed["file"].nunique() > 1 and (
        unnamed[["lat", "lon"]].nunique().max() > 1
        or _differ(unnamed.groupby("time")[names]).sum() > unnamed["file"].value_counts().min() / 2
    ):
        note("The weather files differ for the same days or in their places, so each is read as a station.")
        files = unnamed["file"].map(lambda file: Path(file).stem)
        rows.loc[unnamed.index, "station"] = (
            files if files.nunique() == unnamed["file"].nunique() else unnamed["file"]
        )
    spellings = rows["station"].drop_duplicates()
    for alike in spellings.groupby(spellings.map(station_key)).unique():
        if len(alike) > 1:
            note(f"{some_of(list(map(repr, alike)))} are read as one station.")
            rows.loc[rows["station"].isin(alike), "station"] = alike[0]


def _differ(groups: "pd.api.typing.DataFrameGroupBy") -> pd.Series:
    return (groups.max() - groups.min() > 1e-6).any(axis=1)


def _station(name: str, rows: pd.DataFrame, names: list[str], hints: Hints) -> Weather:
    """`rows` are indexed by time, which they hold once."""
    file = Path(rows["file"].iloc[0])
    place = f"{file.name}, station '{name}'" if name else file.name
    name = name or file.stem
    position = rows["lat"].median() if hints.latitude is None else hints.latitude, rows["lon"].median()
    table = rows[names].dropna(axis=1, how="all")
    readings = None
    if (clash := rows["clash"]).any():
        cause = f"{place}: has different values for {clash.sum()} times, first for {clash.idxmax()}."
        if "temperature" not in table or clash.mean() > CLOCK_CHANGES:
            raise InputError(
                f"{cause} Remove one, give each station a name of its own, or add --columns "
                '"station=COLUMN", or likewise time, minute, day, month or year.'
            )
        note(f"{cause} They are averaged.")
    has = {"tmin", "tmax", "temperature"} & set(table)
    if has not in ({"tmin", "tmax"}, {"temperature"}):
        raise InputError(
            f"{place}: has {' and '.join(sorted(has))}, but needs either readings, or both minima and "
            'maxima. Add the other file to --weather, or name its column with --columns "tmin=…,tmax=…".'
        )
    if rows["monthly"].any():
        if "temperature" in has or not rows["monthly"].all():
            raise InputError(f"{place}: has months, and normals need minima and maxima for months alone.")
        return normal_weather(name, monthly_means(table, place), position, hints)
    if "tmin" in has and table["tmin"].count() > 2.5 * rows.index.floor("D").nunique():
        note(f"{place}: has minima and maxima within the day, whose midpoints are used as readings.")
        table = table.assign(temperature=(table["tmin"] + table["tmax"]) / 2)
    if "temperature" in table:
        dates, readings = logger_days(table["temperature"].dropna(), place, hints.max_gap)
        values = {"tmin": readings.min(axis=1), "tmax": readings.max(axis=1)}
    else:
        dates, values = daily_values(table, place, hints.max_gap)
    repeats = rows["undated"].all() and np.array_equal(days_of_year(dates), np.arange(DAYS))
    weather = Weather(name, dates, values, *position, readings, bool(repeats))
    require_unbroken(weather, place, hints.start, hints.years)
    return weather
