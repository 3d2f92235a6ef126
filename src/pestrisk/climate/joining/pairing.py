"""From all the parts in some files to one series of each variable, all of one climate."""

import re
from collections import defaultdict

import numpy as np

from pestrisk.climate.joining.axes import ROUNDING, layout_of
from pestrisk.climate.joining.dating import dated
from pestrisk.climate.joining.placement import placed
from pestrisk.climate.joining.series import Series, SeriesByName
from pestrisk.climate.reading.calendars import Stamp, are_months, date_text, plan_time
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import several_climates
from pestrisk.climate.reading.names import READINGS, RECORDS, words_of
from pestrisk.climate.reading.part import Contents, Part, StatedGrid
from pestrisk.climate.variables import EXTREMES, RAIN, variable_named
from pestrisk.feedback import InputError, note, require_known
from pestrisk.grid.sphere import same_system

# What a file's name says of its origin. It goes before the file's attributes.
NAMED_ORIGINS = {
    "scenario": r"historical|ssp[-_]?\d[-_.]?\d\.?\d|rcp[-_]?\d\.?\d",
    "ensemble member": r"r\d+i\d+p\d+(f\d+)?",
}
TRUST = ". If they are one climate, add --trust-climate."
TILES = ". If they are tiles of one map, join them first, as with gdalwarp."
DATES = ". If the dates within them are wrong, say how their names give dates, as in --date-format %m."
APART = " --rain takes rain on other cells or dates."
EVENING = 18 * 60


def series_of(contents: Contents, place: str) -> SeriesByName:
    """One for each wanted variable, on one grid and with the same steps."""
    hints = contents.hints
    kinds = _kinds(contents, place)
    by_kind = {kind: _one_run(kind, contents, place) for kind in dict.fromkeys(kinds.values())}
    _require_one_grid(by_kind, hints)
    if not hints.trust_climate:
        _require_one_origin(by_kind, hints, place)
    first = next(iter(by_kind.values()))[0]
    layout = layout_of(placed(first.grid, hints, place), first.entry)
    series = {
        name: Series(variable_named(name), by_kind[kind], layout, place) for name, kind in kinds.items()
    }
    for name, each in series.items():
        if kinds[name] == READINGS and not each.hours and name not in contents.parts:
            raise _lacking(name, contents, place)
        # Fewer values may each be of their hour, or of all the time since the last.
        is_summed = each.variable.is_total and each.hours and len(each.hours.minutes) == 24
        if each.hours and name not in EXTREMES and not is_summed:
            raise InputError(f"{place}: has several values of {name} a day. Give it by day or by month.")
        if name in EXTREMES and are_months(each.dates) and not hints.trust_climate:
            _require_monthly_means(each, place)
    _set_timetables(series, place)
    return series


def _kinds(contents: Contents, place: str) -> dict[str, str]:
    """The kind of part from which each wanted variable comes."""
    hints = contents.hints
    found = contents.parts
    known = [*hints.wanted, READINGS, *contents.dimensions]
    require_known(hints.choices.keys() - hints.names, known, "--variables: there is no variable or dimension")
    kinds = {name: name for name in hints.wanted if name in (*hints.required, *found)}
    if READINGS in found and not hints.alone and set(EXTREMES) - found.keys():
        kinds |= dict.fromkeys(EXTREMES, READINGS)
    for name, kind in kinds.items():
        if kind not in found:
            raise _lacking(name, contents, place)
    return kinds


def _lacking(name: str, contents: Contents, place: str) -> InputError:
    names = {words_of(each) or each: each for each in reversed(contents.seen)}
    together = "" if contents.hints.alone else ", which is needed in the same folder or Dataset as the rest"
    extremes = (
        " A mean temperature cannot stand for the extremes, but the hours' can: --variables temperature=NAME."
    )
    return InputError(
        f"{place}: has no {variable_named(name).long_name} ({name}){together}. "
        f"Found: {', '.join(sorted(names.values())):.300}. If it is there under another name, "
        f"give that of its variable, bands or files: --variables {name}=NAME."
        f"{extremes if name in EXTREMES else ''}"
    )


def _one_run(kind: str, contents: Contents, place: str) -> list[Part]:
    """Its parts, of which no two have a time in common."""
    parts = dated(contents.parts[kind], contents.hints, place)
    owners: dict[Stamp, Part] = {}
    for part in parts:
        for stamp in part.times.stamps:
            if (other := owners.get(stamp)) and other.entry != part.entry:
                remedy = DATES if _same_grid(other.grid, part.grid) else TILES
                raise several_climates(place, [other.entry, part.entry], remedy)
            if other:
                raise InputError(
                    f"{part.entry}: has several bands or steps of {kind} for {date_text(stamp)}. Choose by "
                    f"their name with --variables {kind}=NAME, or say where they start with --first-month."
                )
            owners[stamp] = part
    return parts


def _origins(parts: list[Part], hints: Hints) -> defaultdict[str, dict]:
    """For each fact, such as the scenario, a file of each of its values."""
    found: defaultdict[str, dict] = defaultdict(dict)
    for part in parts:
        facts = {**part.origin}
        for fact, pattern in NAMED_ORIGINS.items():
            if named := re.search(pattern, part.entry.stem.lower()):
                facts[fact] = named[0]
        facts["name"] = words_of(hints.without_names(part.entry.stem))
        if facts["name"] and part.numbers is not None:
            facts["number"] = str(part.numbers)
        for fact, value in facts.items():
            found[fact].setdefault(re.sub(r"[\W_]", "", value.lower()), part.entry)
    return found


def _require_one_origin(runs: dict[str, list[Part]], hints: Hints, place: str) -> None:
    first, *_ = origins = [_origins(parts, hints) for parts in runs.values()]
    for kind, own in zip(runs, origins, strict=True):
        futures = {name: entry for name, entry in own["scenario"].items() if "hist" not in name}
        for rivals in (own["name"], futures):
            if len(rivals) > 1:
                raise several_climates(place, rivals.values(), TRUST)
        for fact in list(own):
            ours = first[fact]
            theirs = own[fact]
            # The bands of one file may be numbered in any way.
            if ours and theirs and ours.keys() != theirs.keys() and [*ours.values()] != [*theirs.values()]:
                pair = f"{place}: {ours[min(ours)].name} and {theirs[max(theirs)].name}"
                # Copernicus names its files of rain in other words than those of temperature.
                if (kind, fact) == (RAIN, "name"):
                    note(f"{pair} are taken as one climate, though their names differ.")
                    continue
                raise InputError(
                    f"{pair} belong to different climates: their {fact} is {', '.join(ours)} and "
                    f"{', '.join(theirs)}. Add each one's partner, or rename them to differ only in their "
                    f"variable{TRUST}"
                )


def _same_grid(one: StatedGrid, other: StatedGrid) -> bool:
    if one is other:
        return True
    if one.landmarks and other.landmarks and not one.has_axes:
        return all(map(np.array_equal, one.landmarks, other.landmarks))
    cell = max(np.ptp(each) / len(each) for each in (one.x, one.y))
    return all(
        ours.shape == theirs.shape and np.abs(ours - theirs).max() <= ROUNDING * cell
        for ours, theirs in ((one.x, other.x), (one.y, other.y))
    )


def _require_one_grid(runs: dict[str, list[Part]], hints: Hints) -> None:
    first = next(iter(runs.values()))[0]
    for kind, parts in runs.items():
        systems = first.grid.crs, parts[0].grid.crs
        is_elsewhere = all(systems) and not hints.crs and not same_system(*systems)
        for part in parts:
            if is_elsewhere or not _same_grid(part.grid, first.grid):
                raise InputError(
                    f"{part.entry}: is on a different grid from {first.entry.name}, so the two are not one "
                    "climate. Convert one of them, or choose files with a pattern with *."
                    + (APART if kind == RAIN else "")
                )


def _require_monthly_means(series: Series, place: str) -> None:
    said = [words for part in series.parts for words in RECORDS.findall(part.told)]
    if series.hours or said:
        fault = (
            "has the hours of only one day in each month: either one day's weather, or means by the hour, "
            "whose extremes are too mild"
            if series.hours
            else f"holds each month's coldest and hottest day, as it says '{said[0]}'"
        )
        raise InputError(
            f"{place}: {fault}. Give every day, or the monthly means of the daily minima and maxima. To use "
            "it as such means, add --trust-climate."
        )


def _date_by_morning(low: Series, high: Series) -> None:
    """Where days run from 09:00, a minimum's period begins the day before that of its maximum."""
    lows = sorted(low.dates)
    highs = sorted(high.dates)
    overnight = all(stamp[3] >= EVENING for part in low.parts for stamp in part.times.stamps)
    if overnight and not are_months(lows) and lows[1:] == highs[:-1]:
        mornings = dict(zip(lows, highs, strict=True))
        low.dates = [mornings[date] for date in low.dates]


def _set_timetables(series: SeriesByName, place: str) -> None:
    lead, first = next(iter(series.items()))
    if "tmax" in series:
        _date_by_morning(first, series["tmax"])
    wheres = {}
    for name, each in series.items():
        length = 2 if are_months(each.dates) else 3
        wheres[name] = {date[:length]: at for at, date in enumerate(each.dates)}
        if odd := wheres[name].keys() ^ wheres[lead]:
            raise InputError(
                f"{place}: {lead} and {name} have different dates, the first being {date_text(min(odd))}, "
                f"which {lead if min(odd) in wheres[name] else name} lacks. Give both for one period"
                + DATES
                + (APART if name == RAIN else "")
            )
    places, years = plan_time(first.dates, first.calendar, place)
    for name, each in series.items():
        each.follow(np.array([wheres[name][date] for date in wheres[lead]])[places], years)
