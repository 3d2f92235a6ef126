"""A raster of a host crop's area, with its units settled."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pestrisk.areas.host_raster import Band, open_band, pixel_hectares
from pestrisk.areas.host_units import UNITS, is_mass, other_than_area, unit_spelt, units_named
from pestrisk.feedback import InputError, listed, note

# Harvested area counts a field once for each crop of the year.
MOST_HARVESTS = 3
# The share of a raster's hectares that may lie in pixels fuller than that, as published maps have outliers.
OUTLIERS = 0.01
# Bytes that hold percentages keep their last values for clouds, sea and the like.
FIRST_FLAG = 253
USUAL_FILLS = (9999, 32767, 65535, 99999)
MOST_CLASSES, PIXELS_A_CLASS, MOST_FILLS = 50, 20, 8
# A pixel this small can be one field, so that 1 means all of it.
FIELD_HA = 1.1
ASK_FOR_AREA = "Give --hosts a raster of the crop's harvested or physical area"
OR_MASK = "or one of 1 for it and 0 elsewhere"


@dataclass(frozen=True, eq=False)
class Hosts:
    """`units` is a key of `UNITS`, and `hectares` all that the raster holds."""

    name: str
    units: str
    files: tuple[Path, ...]
    hectares: float
    band: Band = field(repr=False)


@dataclass
class _Survey:
    """A raster's values above zero. By unit, `totals` are its hectares and `overfull` those too dense."""

    count: int = 0
    largest: float = 0
    largest_pixel: float = 0
    whole: bool = True
    distinct: set[float] = field(default_factory=set)
    negatives: int = 0
    distinct_negatives: set[float] = field(default_factory=set)
    totals: dict[str, float] = field(default_factory=lambda: dict.fromkeys(UNITS, 0.0))
    overfull: dict[str, float] = field(default_factory=lambda: dict.fromkeys(UNITS, 0.0))

    def add(self, values: np.ndarray, areas: np.ndarray) -> None:
        self.count += values.size
        self.largest = max(self.largest, float(values.max()))
        self.largest_pixel = max(self.largest_pixel, float(areas.max()))
        self.whole = self.whole and bool((values == values.round()).all())
        if self.whole and len(self.distinct) <= 256:
            self.distinct.update(np.unique(values).tolist())
        most = areas * MOST_HARVESTS * 1.01
        for key, unit in UNITS.items():
            hectares = unit.hectares(values, areas)
            self.totals[key] += hectares.sum()
            self.overfull[key] += hectares.sum(where=hectares > most)

    def fits(self, units: str) -> bool:
        return self.overfull[units] <= OUTLIERS * self.totals[units]

    @property
    def like_classes(self) -> bool:
        kinds = len(self.distinct)
        return self.whole and 2 < kinds <= MOST_CLASSES and self.count >= PIXELS_A_CLASS * kinds


def read_hosts(source: str | Path, units: str | None = None) -> Hosts:
    """The crop in `FILE` or `FILE#BAND`. `units` go before the file's own."""
    given = None if units is None else unit_spelt(units)
    if units is not None and given is None:
        raise InputError(f"--host-units: '{units}' is not known. Choose from: {', '.join(UNITS)}.")
    band = open_band(source)
    doubt = _doubt(band)
    band, survey = _without_flags(band, _survey(band))
    if len(survey.distinct_negatives) > MOST_FILLS and survey.negatives > survey.count / 10:
        raise InputError(f"{source}: holds many different values below zero, so no areas. {ASK_FOR_AREA}.")
    if not survey.count:
        raise InputError(f"{source}: has no value above zero, so holds no crop. Check the file and its band.")
    if doubt and not given:
        raise InputError(f"{source}: {doubt}. {_readings(survey, is_doubted=True)}")
    settled, grounds = (given, "") if given else _guess(band, survey)
    if settled is None:
        raise InputError(f"{source}: {grounds}. {_readings(survey)}")
    if not survey.fits(settled):
        raise InputError(
            f"{source}: read as {UNITS[settled].meaning}, its pixels hold over {MOST_HARVESTS} times their "
            f"area (values reach {survey.largest:.6g}, in pixels of up to {survey.largest_pixel:,.6g} ha). "
            "It may hold production, classes, an unmarked no-data value, or hectares that were resampled "
            f"to smaller pixels. {_readings(survey, is_doubted=True)}"
        )
    reading = f"{band.name}: read as {UNITS[settled].meaning}"
    total = f"{_rounded(survey.totals[settled])} ha in all"
    if grounds:
        note(f"{reading}, going by {grounds}: {total}. If that is wrong, give --host-units.")
    elif doubt:
        note(f"{reading} as asked, though {doubt}: {total}.")
    elif unit_spelt(band.stated_units) not in (None, settled):
        note(f"{reading} as asked, though the file says '{band.stated_units}': {total}.")
    return Hosts(band.name, settled, band.files, float(survey.totals[settled]), band)


def _doubt(band: Band) -> str:
    """What a name says against its holding areas. Metadata that say so are no guess, and end the matter."""
    if is_mass(band.stated_units):
        raise InputError(
            f"{band.path}: is in '{band.stated_units}', so holds production or yield. {ASK_FOR_AREA}."
        )
    if unit_spelt(band.stated_units) not in (None, "share"):
        return ""
    if band.has_legend:
        raise InputError(f"{band.path}: holds class codes. {ASK_FOR_AREA}, {OR_MASK}.")
    other = other_than_area(band.labels)
    return f"by the name '{other[0]}', it holds {other[1]}" if other else ""


def _survey(band: Band) -> _Survey:
    survey = _Survey()
    for block, values in band.blocks(band.pixels):
        if (crop := values > 0).any():
            survey.add(values[crop], pixel_hectares(block)[crop])
        negatives = values[values < 0]
        survey.negatives += negatives.size
        if len(survey.distinct_negatives) <= MOST_FILLS:
            survey.distinct_negatives.update(np.unique(negatives).tolist())
    return survey


def _without_flags(band: Band, survey: _Survey) -> tuple[Band, _Survey]:
    flags = sorted(value for value in survey.distinct if value > 100)
    if not (band.is_bytes and flags and flags[0] >= FIRST_FLAG and len(flags) < len(survey.distinct)):
        return band, survey
    note(
        f"{band.name}: has nothing above 100 but {', '.join(f'{flag:g}' for flag in flags)}, read as no data."
    )
    band = replace(band, fill=FIRST_FLAG)
    return band, _survey(band)


def _guess(band: Band, survey: _Survey) -> tuple[str | None, str]:
    """The unit and the grounds for it, which are empty if the file states it. Or None, and why."""
    if survey.largest in USUAL_FILLS:
        return None, f"reaches {survey.largest:g}, which may mean no data; if so, mark it as such in a GIS"
    stated, by_label = unit_spelt(band.stated_units), units_named(band.labels)
    named = next(iter(by_label.values()), ())
    if stated and named and stated not in named:
        return None, f"its units are '{band.stated_units}', but its name suggests {UNITS[named[0]].meaning}"
    if stated and not (band.stated_units == "1" and survey.largest > 1):
        return stated, ""
    if not stated and band.stated_units.lower() not in ("", "-", "none", "unknown"):
        return None, f"its units, '{band.stated_units}', are not known as an area"
    # A band keeps its name through arithmetic.
    if any(set(named).isdisjoint(units) for units in by_label.values()):
        return None, f"its names, {listed(list(map(repr, by_label)))}, suggest different units"
    if len(named) == 1:
        return named[0], "its name"
    if not named and survey.like_classes:
        return None, f"holds only {len(survey.distinct)} different whole numbers, which may be class codes"
    return _by_values(band, survey, is_ratio=bool(named))


def _by_values(band: Band, survey: _Survey, is_ratio: bool) -> tuple[str | None, str]:
    """As `_guess`. `is_ratio` is whether a name has spoken of a share or a density."""
    grounds = f"its {'name and its ' * is_ratio}values of up to {survey.largest:,.6g}"
    if survey.whole and survey.largest == 1:
        if is_ratio or survey.largest_pixel <= FIELD_HA:
            return "share", grounds
        return None, "holds only 0 and 1, which may say where the crop is but not how much"
    if is_ratio:
        is_fraction = "fraction" in "".join(band.labels).lower() and not survey.whole
        if survey.largest <= 1.001 or (is_fraction and survey.fits("share")):
            return "share", grounds
        if survey.whole and MOST_HARVESTS < survey.largest <= 100:
            return "percent", grounds
    # Other units are too rare to guess, but GAEZ's thousands of hectares are common enough to cast doubt.
    elif survey.fits("ha") and not (survey.fits("kha") or survey.fits("share")):
        percent_agrees = abs(survey.totals["percent"] / survey.totals["ha"] - 1) < 0.01
        if percent_agrees or (survey.largest > 100.1 and not band.is_bytes):
            return "ha", grounds
    return None, f"states no units, and its values (up to {survey.largest:,.6g}) do not settle them"


def _readings(survey: _Survey, is_doubted: bool = False) -> str:
    totals = [f"{key} ({_rounded(survey.totals[key])} ha in all)" for key in UNITS if survey.fits(key)]
    is_coded = survey.like_classes or (survey.whole and len(survey.distinct) == 1 and survey.largest > 1)
    ask = f"{ASK_FOR_AREA}, {OR_MASK}." if is_coded else f"{ASK_FOR_AREA}." * (is_doubted or not totals)
    choose = f"If it holds areas, give --host-units as one of: {', '.join(totals)}." * bool(totals)
    return f"{ask} {choose}".strip()


def _rounded(hectares: float) -> str:
    return f"{hectares:,.0f}" if hectares >= 100 else f"{hectares:.3g}"
