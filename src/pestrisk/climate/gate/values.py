"""The units of a sample's numbers, and the faults in them that no trust can pass: blanks, mixes and swaps."""

import numpy as np

from pestrisk.climate.gate import refuse
from pestrisk.climate.gate.rain import rain_fault
from pestrisk.climate.gate.sample import Sample
from pestrisk.climate.joining.arrays import totals
from pestrisk.climate.joining.series import Series, SeriesByName
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.units import USUAL_RANGE, decide_units, is_whole, require_units, units_named
from pestrisk.climate.variables import EXTREMES, HOTTEST, RAIN
from pestrisk.feedback import InputError, note

# The share of a further variable's values that may lie outside its range, as no data.
MOST_IMPLAUSIBLE = 0.01


def require_data(sample: Sample, series: SeriesByName) -> None:
    for name, values in sample.values.items():
        # Zeros count only in temperatures, and where the other steps show that this many cells would differ.
        varied = name in EXTREMES and np.median([len(np.unique(step)) for step in values]) >= 20
        for step in sample.steps[(np.isnan(values) | (varied & (values == 0))).all(axis=1)]:
            raise InputError(
                f"{series[name].describe(step)}: is all no data{', or all 0,' * bool(varied)} where other "
                "layers have data. Download or export it again."
            )


def stated_units(series: Series) -> str | None:
    """The key in its variable's `file_units`, if the files state one. Other words count only in a refusal."""
    variable = series.variable
    texts = {part.units: part.entry for part in series.parts if part.units}
    keys = {units_named(text, [*variable.file_units, variable.unit]): text for text in texts}
    if variable.name in EXTREMES:
        keys.pop(None, None)
    for key, text in keys.items():
        if not key or len(keys) > 1:
            remedy = (
                " If they are in one of these, name it with --rain-units." if variable.name == RAIN else ""
            )
            raise InputError(
                f"{texts[text]}: {variable.name} is in {' and '.join(keys.values())}. Convert all its files "
                f"to one of: {', '.join(variable.file_units)}.{remedy}"
            )
    return next(iter(keys), None)


def temperature_units(sample: Sample, series: SeriesByName, given: str | None, place: str) -> dict:
    """The keys in `file_units` of both extremes. No other variable's are ever told from values."""
    low, high = (stated_units(series[name]) for name in EXTREMES)
    if given or not low or not high or low == high:
        if not given:
            _require_one_scale(sample, series)
        low = high = decide_units(
            sample.low, sample.high, sample.places[1], place, given=given, stated=low or high
        )
    return {"tmin": low, "tmax": high}


def further_units(series: Series, sample: Sample, hints: Hints, place: str) -> str | None:
    """The key in its `file_units` of any other variable."""
    variable = series.variable
    is_rain = variable.name == RAIN
    stated = require_units(hints.rain_units, "rain") if is_rain and hints.rain_units else stated_units(series)
    unit = variable.unit_of(stated)
    if series.hours and unit.is_rate and stated != "m":
        raise InputError(f"{place}: has {variable.name} by the hour as a rate. Give it by day or by month.")
    (least, most) = variable.plausible
    stored = sample.values[variable.name]
    values = totals(stored, series, unit, sample.steps) if variable.is_total else unit.convert(stored)
    if np.mean((values < least) | (values > most)) > MOST_IMPLAUSIBLE:
        raise InputError(
            f"{place}: read as {unit.label}, {variable.name} runs from {np.nanmin(values):.6g} to "
            f"{np.nanmax(values):.6g}, and {least:g} to {most:g} is plausible. State the right units in its "
            f"files{' or with --rain-units' * is_rain}, or give the number that marks the sea with --nodata."
        )
    if is_rain and not hints.trust_climate:
        refuse(f"{place}, read as {unit.label}", rain_fault(values, sample, series, unit))
    if not stated and len(variable.file_units) > 1:
        note(f"{place}: {variable.name} states no units, and is read as {unit.label}.")
    return stated


def _require_one_scale(sample: Sample, series: SeriesByName) -> None:
    """Tenths of a degree are whole numbers and degrees are not, which gives away a mix of the two."""
    layers = sorted(
        (np.nanmax(np.abs(numbers)), name, step, is_whole(numbers))
        for name in EXTREMES
        for step, numbers in zip(sample.steps, sample.values[name], strict=True)
        if len(np.unique(numbers[np.isfinite(numbers)])) >= 8
    )
    largest = {whole: (size, series[name].describe(step)) for size, name, step, whole in layers}
    if len(largest) == 2 and largest[True][0] > HOTTEST > largest[False][0]:
        raise InputError(
            f"{largest[True][1]}: holds whole numbers up to {largest[True][0]:g}, but {largest[False][1]} "
            "holds degrees with decimals. Convert all files of one climate to the same units."
        )


def require_minima_below_maxima(celsius: Sample, low: Series, high: Series, place: str) -> None:
    ranges = celsius.high - celsius.low
    inverted = ranges < -0.05
    valid = np.isfinite(ranges)
    share = inverted.sum() / valid.sum()
    # Bias correction reverses single days, but never a month's mean.
    if share > 0.5 or not low.years:
        for step in celsius.steps[inverted.sum(axis=1) > 0.5 * valid.sum(axis=1)]:
            raise InputError(
                f"{low.describe(step)}: is above {high.describe(step)} in most cells. The two are swapped, "
                "or in different units. Exchange their names, or convert one."
            )
    if share > 0.01:
        note(f"{place}: the minimum is above the maximum in {share:.0%} of the values sampled.")
    # Other statistics of a month go by the names of its mean minimum and maximum.
    if not low.years and 0 < (wide := np.percentile(ranges[valid], 95)) < USUAL_RANGE[0]:
        note(
            f"{place}: tmin and tmax are mostly under {wide:.1f} °C apart, which is rare on land. Check that "
            "they are means of the days' extremes, and not those of single hours."
        )
