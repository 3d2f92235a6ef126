"""Whether a climate's months are in order: its seasons fit the place, and none stands out."""

from collections.abc import Iterator

import numpy as np

from pestrisk.climate.reading.names import MONTHS, SPANISH_MONTHS
from pestrisk.grid.sphere import TROPIC
from pestrisk.simd.arrays import Array

# Outside the tropics summer comes with the sun, wherever the reference has no land.
WARMEST_MONTH = 7.0
USUAL_SEASON = 10.0
# °C from the coldest month to the warmest, below which the order of months, or of single days, shows nothing.
LEAST_SEASON = 4.0
LEAST_SEASON_OF_DAYS = 12.0
# Correlations with the year that is known there: a poor one, and a good one.
POOR = 0.35
GOOD = 0.85
# Days are judged only where seasons are strong. There, 200 real years of stations all gave 0.78 or more.
POOR_OF_DAYS = 0.6

# A month is a jump if it stands out from its neighbours by so many °C, and this share of the year's range.
SPIKE = 6.0
SPIKE_SHARE = 0.55


def wrong_seasons(means: Array, normal: Array, latitude: Array, of_days: bool) -> str | None:
    """`means` and the reference's `normal` are by (month, cell); `of_days` if days stand for months."""
    known = np.where(np.isnan(normal), _by_the_sun(latitude), normal)
    least = LEAST_SEASON_OF_DAYS if of_days else LEAST_SEASON
    telling = (np.ptp(known, axis=0) >= least) & (np.ptp(means, axis=0) >= least)
    if not telling.size or telling.mean() < 0.25:
        return None
    means = means[:, telling]
    known = known[:, telling]
    as_given, best, fit = _best_order(means, known, of_days)
    is_wrong = as_given < (POOR_OF_DAYS if of_days else POOR) and fit > GOOD - 0.1 * of_days
    # The sea's year lags by a month or more, so only known land can show a smaller shift.
    if not (is_wrong or of_days) and (land := np.isfinite(normal[0, telling])).any():
        means = means[:, land]
        known = known[:, land]
        as_given, best, fit = _best_order(means, known, of_days)
        is_wrong = fit > 0.98 and 1 - as_given > 8 * (1 - fit) + 0.05
    if not is_wrong:
        return None
    if best == [*range(best[0], 13), *range(1, best[0])]:
        cause = f"Its first layer seems to be of {MONTHS[best[0] - 1]}"
        cause += ", or north and south are exchanged" if as_given < 0 else ""
        remedy = "--first-month with its year" if of_days else f"--first-month {best[0]}"
    else:
        cause = "Its layers seem to be in the alphabetical order of their names"
        remedy = f"--month-order {','.join(map(str, best))}"
    found, usual = (MONTHS[np.median(each, axis=1).argmax()] for each in (means, known))
    peak = f": it is warmest in {found}, where {usual} is known to be" if found != usual else ""
    return f"its seasons do not fit the place{peak}. {cause}. Check the dates, or give them with {remedy}."


def _best_order(means: Array, known: Array, of_days: bool) -> tuple[float, list[int], float]:
    """The likeness as given; the other order of months that fits best; and its likeness."""
    fit, best = max((_likeness(means[np.argsort(order)], known), order) for order in _orders(of_days))
    return _likeness(means, known), best, fit


def _by_the_sun(latitude: Array) -> Array:
    wave = USUAL_SEASON / 2 * np.cos(2 * np.pi * (np.arange(12) + 0.5 - WARMEST_MONTH) / 12)
    return wave[:, None] * np.sign(latitude) * (np.abs(latitude) > TROPIC)


def _orders(of_days: bool) -> Iterator[list[int]]:
    """The months of twelve layers, as they come to be out of order."""
    months = list(range(1, 13))
    yield from (months[first:] + months[:first] for first in range(1, 12))
    if not of_days:
        for names in (list(map(str, months)), MONTHS, SPANISH_MONTHS):
            yield [month for _, month in sorted(zip(names, months, strict=True))]


def _likeness(means: Array, known: Array) -> float:
    """The median of the places' correlations over the year."""
    one, other = (each - each.mean(axis=0) for each in (means, known))
    sizes = np.linalg.norm(one, axis=0) * np.linalg.norm(other, axis=0)
    return float(np.median((one * other).sum(axis=0) / sizes))


def jump(values: Array, name: str) -> str | None:
    spikes = np.abs(values - (np.roll(values, 1, axis=0) + np.roll(values, -1, axis=0)) / 2)
    seasons = np.ptp(values, axis=0)
    counts = (spikes >= np.maximum(SPIKE, SPIKE_SHARE * seasons)).sum(axis=1)
    # Much of the globe has too little season to show one, and a single cell may have a flaw of its own.
    if counts.max() > max((seasons >= SPIKE).sum() / 2, seasons.size / 4):
        month = int(np.where(counts > counts.max() / 2, np.median(spikes, axis=1), 0).argmax())
        return (
            f"{name} jumps from month to month as no place does. A layer is out of order, or belongs to "
            f"another climate. Check {MONTHS[month]}, or give the layers' months with --month-order."
        )
    return None
