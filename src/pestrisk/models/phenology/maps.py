"""The degree-day model's layers: which a species has, and their values."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from pestrisk.climate.dates import DAYS, FIRST_OF_JULY, day_of_year, day_text
from pestrisk.feedback import note, remark
from pestrisk.models.caching import cached_by_species
from pestrisk.models.packing import Cells
from pestrisk.models.phenology.cycle import NO_UPPER, Cycle, Step, cycle_of
from pestrisk.models.phenology.kernel import NEVER, Year, follow_year, of_step
from pestrisk.models.phenology.population import mean_day, stage_names, stage_shares, voltinism, weighted
from pestrisk.models.shape import HAS_WINTER, NEUTRAL, STAGE_COLOURS, Detail, Layer
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species

GENERATIONS, MEAN, STAGE_ON = "degree_day_generations", "_average", "stage_on_"
SET_TRAPS_BY = "set_traps_by"
# °C: about 1 for the warmest spring in five, 0.5 for the low ground of a cell, and 0.5 for recent years.
EARLY_YEAR = 2.0
# A winter's mean lies so many °C below the summer's, and gives under this share of its warmth.
LEAST_SEASON, WINTER_SHARE = 4, 0.4
WINTER_LAYER = Layer(
    "Winter to start from",
    "class",
    "Whether the local year begins with a pause in development. Dates mean nothing without one",
    kind="classes",
    classes=("no winter", "winter"),
    colours=("#22579e",),
    zero_colour=NEUTRAL,
)
DIAPAUSE_LAYERS = {
    "attempted_generations": Layer(
        "Attempted generations",
        "generations per year",
        "Generations that are begun, less the share of each that short days send into diapause",
        absent=0,
        absent_label="none",
    ),
    "potential_generations": Layer(
        "Potential generations",
        "generations per year",
        "Generations that the year's warmth could bring to the stage that can rest",
        absent=0,
        absent_label="none",
    ),
    "diapause_share": Layer(
        "Diapause",
        "share of the population",
        "Share that short days have sent into diapause by the year's end",
        absent_label="none",
        limits=(0, 1),
        zero_colour=NEUTRAL,
    ),
    "diapause_mismatch": Layer(
        "Mismatch of generations",
        "generations per year",
        "Attempted less potential generations. Above 0, winter catches one; below 0, warmth goes unused",
        kind="change",
        in_report=True,
    ),
}


@cached_by_species
def year_of(species: Species) -> tuple[Cycle, list[Step], dict[str, int]]:
    """The cycle, its steps, and the step of each event's layer."""
    assert species.degree_days
    cycle = cycle_of(species.degree_days)
    steps, events = cycle.steps(), dict[str, int]()
    for index, step in enumerate(steps):
        if step.event:
            stem = "_".join(re.findall(r"[^\W_]+", step.event.casefold()))[:40] or "event"
            # Two stages of a generation may give their events one name.
            if f"{stem}_g{step.generation}" in events:
                stem += f"_{step.stage + 1}"
            events[f"{stem}_g{step.generation}"] = index
    return cycle, steps, events


def generation_title(generation: int) -> str:
    return f"generation {generation}" if generation else "overwintered generation"


def species_layers(species: Species, detail: Detail) -> dict[str, Layer]:
    cycle = year_of(species)[0]
    lower, upper = cycle.thresholds[-1]
    span = f"above {lower:.3g} °C" if upper == NO_UPPER else f"between {lower:.3g} and {upper:.3g} °C"
    meaning = f"The year's sum {span}, by the {cycle.part.method} method"
    layers = {"degree_days": Layer("Degree-days", "°C·days a year", meaning, absent=0, absent_label="none")}
    if not cycle.part.is_dated:
        remark(f"{species.name} has neither first_adults nor an overwintering stage, so no dates are mapped.")
        return layers
    layers |= _date_layers(species, detail)
    layers[HAS_WINTER] = WINTER_LAYER
    if detail.stage_on and not cycle.part.stages:
        note(f"{species.name} has degree-days for a whole generation only, so no stage is mapped.")
    names = tuple(stage_names(cycle))
    for day in detail.stage_on if cycle.part.stages else ():
        layers[STAGE_ON + day.replace("-", "_")] = Layer(
            f"Stage on {day_text(day_of_year(day) + 1)}",
            "class",
            "The stage that holds the largest share of the population at the end of that day",
            kind="classes",
            classes=names,
            colours=STAGE_COLOURS[1 : len(names)],
            zero_colour=STAGE_COLOURS[0],
            in_report=True,
        )
    return layers | (DIAPAUSE_LAYERS if cycle.part.diapause else {})


def _date_layers(species: Species, detail: Detail) -> Iterator[tuple[str, Layer]]:
    def date(title: str, description: str, finding: str = "") -> Layer:
        units, key = "day of the year", bool(finding)
        return Layer(title, units, description, "date", 0, "never", finding=finding, in_report=key)

    cycle, steps, events = year_of(species)
    if cycle.part.winters_as_adult:
        meaning = "The day on which the earliest cohort, adult all winter, has had the warmth to go on"
        yield "first_adults", date("End of overwintering", meaning)
    else:
        finding = "On suitable land with a winter, the first adults appear on {} on average."
        yield (
            "first_adults",
            date("First adults", "The day on which the earliest cohort becomes adult", finding),
        )
    meaning = "Early enough for four years in five: the earliest cohort's day in a year that is 2 °C warmer"
    if lead := cycle.part.trap_lead:
        meaning += f", and at least {lead} days before the first adults"
    finding = "To be early enough in four years of five, traps there should be set by {} on average."
    yield SET_TRAPS_BY, date("Set traps by", meaning, "" if cycle.part.winters_as_adult else finding)
    for name, index in events.items():
        if (step := steps[index]).generation <= detail.event_generations and step.event:
            title = f"{step.event[0].upper()}{step.event[1:]}, {generation_title(step.generation)}"
            yield name, date(title, "The day on which the earliest cohort reaches this event")
            if detail.mean_dates:
                yield (
                    name + MEAN,
                    date(f"{title}, mean", "The mean day over the cohorts that reach this event"),
                )


def on_cells(species: Species, cells: Cells, warmings: Array, wanted: Collection[str]) -> dict[str, Array]:
    cycle, steps, events = year_of(species)
    dated = {name: events[stem] for name in wanted if (stem := name.removesuffix(MEAN)) in events}
    stage_days = [name for name in wanted if name.startswith(STAGE_ON) and name not in dated]
    whole_year = bool(stage_days or DIAPAUSE_LAYERS.keys() & set(wanted))
    # The earliest cohort's first steps are all that the usual layers need.
    last = len(steps) if whole_year else max([cycle.adults_step, *dated.values()]) + 1
    cohorts = len(cycle.cohorts) if whole_year or dated.keys() - events.keys() else 1
    year = follow_year(cycle, steps[:last], cohorts, cells, warmings)
    first_day = cells.of_cells(cells.season_start)

    def calendar(days: Array) -> Array:
        return np.where(days < NEVER, (days + first_day) % DAYS + 1, 0)

    layers = {"degree_days": year.totals[-1], GENERATIONS: _generations(cycle, year)}
    first_adults = of_step(year.ends, cycle.adults_step)[0]
    layers["first_adults"] = calendar(first_adults)
    if SET_TRAPS_BY in wanted:
        layers[SET_TRAPS_BY] = calendar(_in_an_early_year(species, cells, warmings, first_adults))
    for name, index in dated.items():
        days = of_step(year.events, index)
        layers[name] = calendar(days[0] if name in events else mean_day(cycle, days))
    if HAS_WINTER in wanted:
        layers[HAS_WINTER] = _has_winter(cycle, cells, warmings)
    in_diapause = None
    if whole_year and cycle.part.diapause:
        found = voltinism(cycle, steps, year.ends, first_day, cells.unpack(cells.latitude))
        in_diapause = found.in_diapause
        share, attempted, potential = (weighted(cycle, by_step[-1]) for by_step in found)
        layers |= dict(
            zip(DIAPAUSE_LAYERS, (attempted, potential, share, attempted - potential), strict=True)
        )
    for name in stage_days:
        day = (day_of_year(name.removeprefix(STAGE_ON).replace("_", "-")) - first_day) % DAYS
        layers[name] = stage_shares(cycle, steps, year.ends, day, in_diapause).argmax(axis=0)
    return {name: values.astype(np.float32, copy=False) for name, values in layers.items()}


def _in_an_early_year(species: Species, cells: Cells, warmings: Array, first_adults: Array) -> Array:
    cycle, steps, _ = year_of(species)
    warmer = warmings + EARLY_YEAR
    # With the usual warmings, one of these years has been run already.
    same = (warmer[:, None] == warmings).all(axis=-1)
    days = first_adults[same.argmax(axis=1)]
    if (new := ~same.any(axis=1)).any():
        year = follow_year(cycle, steps[: cycle.adults_step + 1], 1, cells, warmer[new], totals=False)
        days[new] = of_step(year.ends, cycle.adults_step)[0]
    ahead = np.where(first_adults < NEVER, np.maximum(first_adults - cycle.part.trap_lead, 0), NEVER)
    # Heat can slow an insect, so even without a lead the warmer year may be the later.
    return np.minimum(days, ahead)


def _has_winter(cycle: Cycle, cells: Cells, warmings: Array) -> Array:
    """By the mean temperatures of January and July, above the threshold of the stage that overwinters."""
    january, july = (
        cells.unpack(np.einsum("gdel->gl", cells.temperatures[:, days])) / (2 * 31)
        + (warmings[:, days].mean(axis=1, keepdims=True) - cycle.thresholds[cycle.winter][0])
        for days in (slice(31), slice(FIRST_OF_JULY, FIRST_OF_JULY + 31))
    )
    southern = cells.of_cells(cells.season_start) > 0
    winter, summer = np.where(southern, july, january), np.where(southern, january, july)
    return (summer - winter >= LEAST_SEASON) & (winter < WINTER_SHARE * summer)


def _generations(cycle: Cycle, year: Year) -> Array:
    with np.errstate(divide="ignore"):
        years = sum(
            stage.needed / total.astype(float)
            for stage, total in zip(cycle.stages, year.totals, strict=False)
        )
    return np.minimum(1 / years, 1 if cycle.part.obligate_diapause else np.inf)
