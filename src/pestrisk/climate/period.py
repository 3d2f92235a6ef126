"""The years that a climate stands for, where its dates or its names settle them."""

import re
from collections.abc import Iterable
from itertools import chain

import xarray as xr

from pestrisk.climate.joining.series import Series, SeriesByName
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.names import YEAR, kind_in, words_of
from pestrisk.climate.reading.part import Part
from pestrisk.feedback import note

_SPAN = re.compile(
    rf"(?<!\d)({YEAR})(?:01(?:0[1-9]|1\d)?)?(?:[-–_. ]|[-_ ]?to[-_ ]?| [-–] )({YEAR})(?:12(?:\d\d)?)?(?!\d)"
)
_SIZE = r"(?:10m|5m|2[._-]5m|30s)"
_EXTREME = r"(?:tmin|tmax)"
# Whole names of files or folders. Any further word may mark another period, as _plio or _ssp245 does.
SERVICES = {
    rf"(?:tile_\d+_|[a-z]{{3}}_)?wc2\.[01]_{_SIZE}_{_EXTREME}(?:_\d\d)?": "1970–2000",
    rf"worldclim[-_ ]?v?1[._]4(?:[-_ ]{_SIZE})?": "1960–1990",
    rf"{_EXTREME}_{_SIZE}_(?:bil|esri)": "1960–1990",
    r"[a-z]{2}(?:26|45|60|85)t[nx]50\d{0,2}": "2041–2060",
    r"[a-z]{2}(?:26|45|60|85)t[nx]70\d{0,2}": "2061–2080",
    rf"cru[-_ ]?cl[-_ ]?v?[12](?:\.0)?(?:[-_ ]{_EXTREME})?": "1961–1990",
    rf"terraclimate({YEAR})({YEAR})(?:_{_EXTREME})?": r"\1–\2",
}
_NORMALS = re.compile(r"normal|climatolog|(?<![a-z])(?:clim|ltm|ymonmean|ydaymean)(?![a-z])")
# How CF's cell methods and cdo's history speak of means over several years.
_MEANS_OF_YEARS = re.compile(r"(?i)over years|y(?:mon|day|drun)(?:mean|avg)")
_ANOTHER_TIME = re.compile(rf"ssp[-_]?\d|rcp[-_]?\d|futur|(?<!\d){YEAR}(?!\d)")
# A folder's shorter span is more likely a project's than a climate's.
FEWEST_YEARS_OF_A_FOLDER = 10
# Where programs put days that were only counted.
CLOCKS_START = ("1900", "1970")


def set_period(climate: xr.Dataset, series: SeriesByName, place: str) -> None:
    """Where the minima and the maxima show one."""
    if period := _period(series["tmin"], series["tmin"].parts + series["tmax"].parts, place):
        climate.attrs["period"] = period
    if "year" in climate.dims:
        climate.year.attrs["period"] = years_text(climate.year.values)


def with_years_left(climate: xr.Dataset) -> xr.Dataset:
    """A series from which a program may have dropped years, with the period of those that it kept."""
    if "year" in climate.dims and climate.year.attrs.get("period", "") == climate.attrs.get("period"):
        return climate.assign_attrs(period=years_text(climate.year.values))
    return climate


def years_text(years: Iterable[int]) -> str:
    """As in "2003", "1991–2020" or "4 years of 2001–2005"."""
    distinct = set(years)
    first = min(distinct)
    last = max(distinct)
    if first == last:
        return str(first)
    return f"{first}–{last}" if len(distinct) > last - first else f"{len(distinct)} years of {first}–{last}"


def _period(series: Series, parts: list[Part], place: str) -> str | None:
    if all(part.times.averaged_years for part in parts):
        return years_text(year for part in parts for year in part.times.averaged_years)
    years = {series.dates[at][0] for at in series.places.ravel()}
    dated = years_text(years)
    are_real = all(re.fullmatch(YEAR, str(year)) for year in years)
    if are_real and len(years) > 1 and series.places.size > 12:
        return dated
    # One year's worth of dates may be weather, or normals that were given some year because a date needs one.
    names = [_names(part.entry) for part in reversed(parts)]
    text = " ".join(chain(*names)).lower()
    period, *others = {_from_names(*each) for each in names}
    period = None if others else period
    are_normals = _NORMALS.search(text) or any(
        part.times.is_climatology or _MEANS_OF_YEARS.search(part.told) for part in parts
    )
    if are_real and not are_normals and not (period and (dated[-4:] < period[:4] or dated[:4] > period[-4:])):
        # Twelve months within a named span may have been cut from a series, or may be its means.
        if period not in (None, dated) and not series.years:
            return None
        if (series.years and dated not in CLOCKS_START) or all(part.times.has_bounds for part in parts):
            return dated
        period = dated if all(re.search(rf"(?<!\d){year}", text) for year in years) else None
    if period:
        note(f"{place}: its period is taken as {period}, from its names. A run's --period goes first.")
    return period


def _names(entry: Entry) -> list[str]:
    """A file's own name, then those of its folder or zip, and of the next if that names only the variable."""
    folder = entry.inner.parent
    folders = [folder, folder.parent] if kind_in(folder.name) else [folder]
    return [entry.stem, *(each.name.removesuffix(".zip") for each in folders)]


def _from_names(stem: str, *folders: str) -> str | None:
    if span := _span(stem):
        return span
    spans = {_span(folder, FEWEST_YEARS_OF_A_FOLDER) for folder in folders}
    # A service's folder says nothing of files that it did not name.
    services = {name: _service(name) for name in ([stem] if words_of(stem) else [stem, *folders])}
    if len(found := {*spans, *services.values()} - {None}) != 1:
        return None
    period = found.pop()
    # Projections are often saved under the names of their baseline.
    others = " ".join(name for name in (stem, *folders) if not services.get(name)).lower()
    return None if period not in spans and str(period) < "2000" and _ANOTHER_TIME.search(others) else period


def _span(name: str, fewest_years: int = 1) -> str | None:
    """The one span of years in a name."""
    spans = {range(int(first), int(last) + 1) for first, last in _SPAN.findall(name.lower())}
    return years_text(years) if len(spans) == 1 and len(years := spans.pop()) >= fewest_years else None


def _service(name: str) -> str | None:
    for pattern, period in SERVICES.items():
        if match := re.fullmatch(pattern, name.lower()):
            return match.expand(period)
    return None
