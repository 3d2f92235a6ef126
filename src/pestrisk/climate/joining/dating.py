"""Dates for layers whose files state none: from the user's word, from names, or from their order.

The order of the files counts only with --first-month or --month-order. Without dates, 12 bands are January to
December, and 365 or 366 bands are a year, unless the numbers in their names skip or go back. Dates within a
file go before those in its name, unless the user gives --date-format or --first-month.
"""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice

from pestrisk.climate.reading.calendars import DAYS, Stamp, Times, are_months
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.labels import Reading, only_count, read_labels
from pestrisk.climate.reading.listing import relative_names, several_climates
from pestrisk.climate.reading.part import Part
from pestrisk.feedback import InputError, remark, some_of

# 30 February is a day of some models' calendars.
_REAL_DAYS = {*DAYS, (2, 29), (2, 30)}


def dated(parts: list[Part], hints: Hints, place: str) -> list[Part]:
    """The parts of one variable, each with its `times`, and without the means of seasons and years."""
    if hints.is_by_order:
        parts = sorted(parts, key=_natural_order)
        _hand_out(parts, _counted(sum(len(part.labels) for part in parts), hints, place))
        return parts
    if not (undated := [part for part in parts if hints.date_format or not part.times.stamps]):
        return parts
    readings = _best_readings(undated, hints)
    layers = list(zip((part for part in undated for _ in part.labels), readings, strict=True))
    lacking = {part: None for part, (stamp, _) in layers if stamp[1:3] not in _REAL_DAYS}
    stamps = [stamp for part, (stamp, _) in layers if part not in lacking]
    files = {part.entry for part in undated}
    if lacking and len(files) == len(readings) and len({stamp[1] for stamp in stamps}) == 12:
        names = some_of([part.entry.name for part in lacking])
        remark(f"{place}: left out, as they are of no one month: {names}.")
        return dated([part for part in parts if part not in lacking], hints, place)
    if lacking:
        raise _undatable(list(lacking), len(readings), hints, place)
    _hand_out(undated, stamps)
    for part, (_, rest) in reversed(layers):
        part.numbers = rest
    # Twelve months named 2050 and twelve named 2070 are two climates, and not two years of one.
    years = {part.times.stamps[0][0]: part.entry for part in undated}
    if len(years) > 1 and are_months(stamps) and not any(stamp[0] + 1 in years for stamp in stamps):
        raise several_climates(place, years.values())
    return parts


def _natural_order(part: Part) -> list:
    return [(text.lower(), int(number or -1)) for text, number in re.findall(r"(\D*)(\d*)", str(part.entry))]


def _hand_out(parts: list[Part], stamps: list[Stamp]) -> None:
    left = iter(stamps)
    for part in parts:
        part.times = Times(list(islice(left, len(part.labels))), part.times.calendar)


def _counted(count: int, hints: Hints, place: str) -> list[Stamp]:
    """Layers that follow each other by days if they then end with a year, and else by months."""
    if hints.month_order:
        return [(0, month, 1, 0) for month in hints.months(count)]
    year, month = hints.start
    days = [date(year or 1, month, 1) + timedelta(each) for each in range(count)]
    ends_a_year = year and (days[-1].month, days[-1].day) == (12, 31)
    if count < 365 or not (count % 12 or ends_a_year):
        return [(year + each // 12, each % 12 + 1, 1, 0) for each in range(month - 1, month - 1 + count)]
    if not year:
        raise InputError(f"{place}: has {count:,} days. Give --first-month with its year, as in 2010-01.")
    if count % 365 == 0 and month == 1 and not ends_a_year and count > 365:
        return [(year + each, *day, 0) for each in range(count // 365) for day in DAYS]
    return [(day.year, day.month, day.day, 0) for day in days]


def _labellings(parts: list[Part], hints: Hints) -> Iterator[list[str]]:
    """Each layer by its file's name, with its own name, or with its place; then with the folders too."""
    sizes: Counter = Counter()
    layers = []
    for at, part in enumerate(parts):
        for label in part.labels:
            sizes[part.entry] += 1
            layers.append((at, hints.without_names(label), sizes[part.entry]))
    entries = [part.entry for part in parts]
    for names in ([entry.stem for entry in entries], relative_names(entries)):
        files = list(map(hints.without_names, names))
        if len(sizes) == len(layers):
            yield files
        yield [f"{files[at]} {label}" for at, label, _ in layers]
        if not hints.date_format and all(only_count(part.labels) for part in parts):
            yield [
                f"{files[at]} {number}" if sizes[entries[at]] > 1 else files[at] for at, _, number in layers
            ]


def _best_readings(parts: list[Part], hints: Hints) -> list[Reading]:
    """The first way that gives every layer its own date; failing that, the one that gives most."""
    tried: dict[int, list[Reading]] = {}
    for labels in _labellings(parts, hints):
        readings = read_labels(labels, hints.date_format)
        tried.setdefault(len({stamp for stamp, _ in readings if stamp}), readings)
        if len(readings) in tried:
            break
    return tried[max(tried)]


def _undatable(lacking: list[Part], count: int, hints: Hints, place: str) -> InputError:
    names = [f"{part.entry.name} {label}".strip() for part in lacking for label in part.labels]
    form = f" as --date-format {hints.date_format} has them" if hints.date_format else ""
    return InputError(
        f"{place}: of its {count:,} layers of one variable, some or all have neither dates, nor the twelve "
        f"months, nor the days of a year{form}. They are named "
        f"{some_of(names):.300}. If the names hold dates, say how, "
        "as in --date-format %d%m%Y. If the layers are in order, say where they start, as in --first-month "
        "2010-01. If it holds more than one climate, choose one by naming any of its files, or by a pattern."
    )
