"""From the series of a climate's variables to its checked, lazy Dataset."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pestrisk.climate.gate import fault_of, refuse
from pestrisk.climate.gate.land import covers_sea
from pestrisk.climate.gate.sample import Sample, take_sample
from pestrisk.climate.gate.values import (
    further_units,
    require_data,
    require_minima_below_maxima,
    temperature_units,
)
from pestrisk.climate.joining.arrays import lazy_dataset
from pestrisk.climate.joining.series import SeriesByName
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.units import require_units
from pestrisk.climate.variables import COLDEST, EXTREMES, HOTTEST, TEMPERATURE_UNITS
from pestrisk.feedback import note
from pestrisk.grid.sphere import Bounds


def assemble(series: SeriesByName, hints: Hints, bounds: Bounds | None, place: str) -> xr.Dataset:
    """`bounds` are the degrees within which it will be read, and `place` names it in messages.

    Its `encoding` says whether it `covers_sea`, whether it `is_converted` from the numbers that were given,
    and whether it is `trusted`.
    """
    sample = take_sample(series)
    require_data(sample, series)
    if hints.alone:
        return lazy_dataset(series, _further(series, sample, hints, place), (), bounds)
    low = series["tmin"]
    high = series["tmax"]
    units = temperature_units(sample, series, hints.units and require_units(hints.units), place)
    celsius = {name: TEMPERATURE_UNITS[units[name]].convert(sample.values[name]) for name in EXTREMES}
    converted = replace(sample, values=celsius)
    require_minima_below_maxima(converted, low, high, place)
    if not hints.trust_climate:
        refuse(place, fault_of(converted))
    units |= _further(series, sample, hints, place)
    fills = set(sample.fills)
    if any(part.zero_is_tagged for part in low.parts + high.parts):
        fills.add(0)
    elif fills:
        marks = " and ".join(f"{fill:.6g}" for fill in sample.fills[:3])
        note(f"{place}: cells of {marks} are taken as no data, though the files do not mark them so.")
    # The others lie out of range, which needs no look at the partner.
    mild = (
        fill
        for fill in fills
        if COLDEST <= TEMPERATURE_UNITS[units["tmin"]].convert(np.array(fill, float)) <= HOTTEST
    )
    climate = lazy_dataset(series, units, tuple(mild), bounds)
    climate.encoding = {
        "is_converted": bool(fills) or units["tmin"] != "C",
        "trusted": bool(hints.trust_climate),
        # A trusted climate may be an experiment, which knows no coasts.
        "covers_sea": not hints.trust_climate and covers_sea(sample),
    }
    return climate


def _further(series: SeriesByName, sample: Sample, hints: Hints, place: str) -> dict[str, str | None]:
    others = {name: each for name, each in series.items() if name not in EXTREMES}
    return {name: further_units(each, sample, hints, place) for name, each in others.items()}
