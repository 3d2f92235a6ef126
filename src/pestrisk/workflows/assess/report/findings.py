"""A run's findings in plain sentences. Every figure in them comes from the summary."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from pestrisk.climate.dates import day_text
from pestrisk.feedback import listed
from pestrisk.models.phenology.maps import SET_TRAPS_BY
from pestrisk.output.amounts import area_text, percent_text, significant
from pestrisk.output.maps.contents import scenario_labels
from pestrisk.output.page import paragraphs
from pestrisk.results.layers import date_layers, model_layers
from pestrisk.species.limits import limit_of
from pestrisk.species.schema import Species
from pestrisk.species.uncertainty import curves_in, is_uncertain, lacks_covariance
from pestrisk.verdict.basis import NO_WINTER, OUTER_BOUND, WINTERS_AS_ADULT, limits_of, verdict_basis
from pestrisk.verdict.presence import Presence
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.scores import RecordCheck
from pestrisk.verdict.summary import HEMISPHERES, MARGINAL, Summary, hemisphere_column, outlook
from pestrisk.verdict.zoning import IN_ZONES
from pestrisk.workflows.assess.report.hosts import exposure
from pestrisk.workflows.assess.report.known import known_findings, known_there
from pestrisk.workflows.assess.report.levels import levels
from pestrisk.workflows.assess.report.margins import disagreement, firmness, obstacles, water
from pestrisk.workflows.assess.report.places import known_zones, named_places, ranked_places
from pestrisk.workflows.assess.report.scope import (
    LEAST_AMOUNT,
    MOST_SCENARIOS_TOLD,
    Scope,
    rest_of_the_box,
    vintage_of,
)

ZONES_MISFIT = 0.03  # of the area, from which zones are not just the region drawn by another hand


def findings(
    results: xr.Dataset,
    summary: Summary,
    scope: Scope,
    records: RecordCheck | None,
    species: Species,
    presence: Presence,
    known_range: pd.DataFrame | None = None,
) -> dict[str, list[str]]:
    """A short paragraph for each question that the run can answer: the `verdict`, and `further` ones."""
    whole = summary.overall.rename(scenario_labels(results))
    first = whole.iloc[0]
    rule = Rule.of(results)
    attrs = results.attrs
    places = named_places(summary)
    zones = places.get("zone", places["country"])
    doubts, checks = known_findings(records, known_range, rule.deciding.name)
    verdict = (
        doubts,
        exposure(summary, whole, places, scope, species.name),
        _range(whole, scope, rule, attrs, species),
        [*known_there(presence, first["suitable_km2"] > 0), *known_zones(summary, presence)],
        *(ranked_places({level: rows}) for level, rows in places.items()),
        _beside(summary),
        obstacles(first, zones, rule),
        water(first, rule),
        levels(first, rule, attrs),
        disagreement(first, zones, rule),
        verdict_basis(species, rule),
        firmness(first, rule, attrs),
    )
    further = (
        _changes(whole),
        vintage_of(results),
        _dates(whole, attrs, species),
        _ensembles(whole),
        _transient(first, rule),
        checks,
        _warming(first, attrs),
        _uncertainty(first, attrs, rule, species),
        _extrapolation(first),
    )
    return {"verdict": paragraphs(*verdict), "further": paragraphs(*further)}


def _judges(rule: Rule) -> str:
    limits = [limit_of(name).title.lower() for name in rule.limits]
    if not rule.tests:
        return f"limits of {listed(limits)} alone, which do not say whether it can grow there"
    if not limits:
        return rule.deciding.title
    return f"{rule.deciding.title} and the {limits_of(limits)}"


def _range(whole: pd.DataFrame, scope: Scope, rule: Rule, attrs: dict, pest: Species) -> Iterator[str]:
    first = whole.iloc[0]
    species = attrs["species"]
    model = _judges(rule)
    land = area_text(first["area_km2"])
    if not first["suitable_km2"]:
        yield f"{scope}, none of the {land} assessed is suitable for {species}, by the {model}."
        return
    share = percent_text(first["suitable_km2"] / first["area_km2"])
    amount = f"{area_text(first['suitable_km2'])}, {share} of the {land} assessed, by the {model}"
    if outlook(whole).iloc[0] == MARGINAL:
        yield f"{scope}, the climate is marginal for {species}: it suits only {amount}."
        yield f"To say that it can establish takes {LEAST_AMOUNT}; less does not rule it out."
    else:
        yield f"{scope}, {species} can establish on {amount}."
    if rule.edges:
        yield _without_margin(first)
    # The catalogue's limits are held to where the pest is absent too, and record no `share`.
    if rule.intervals and pest.calibration and pest.calibration.share and not pest.calibration.cells:
        yield OUTER_BOUND
    for name, layer in model_layers(attrs).items():
        if layer.is_amount and pd.notna(mean := first.get(f"{name}_mean_where_suitable")):
            yield layer.finding.format(significant(mean))


def _without_margin(first: pd.Series) -> str:
    lead = "Without the margin that its learnt limits allow for a new region"
    if not (firm := first["suitable_without_margin_km2"]):
        return f"{lead}, none is left: all of that land is barely suitable."
    if firm == first["suitable_km2"]:
        return f"{lead}, the area is the same."
    return (
        f"{lead}, the area is {area_text(firm)} ({percent_text(firm / first['area_km2'])}); "
        "the rest is barely suitable."
    )


def _beside(summary: Summary) -> Iterator[str]:
    """The areas that the headline is not about, and that a reader might take it for."""

    def suitable(row: pd.Series) -> str:
        if not row["suitable_km2"]:
            return f"none of {area_text(row['area_km2'])} is suitable"
        area = area_text(row["suitable_km2"])
        share = percent_text(row["suitable_share"])
        return f"{area} is suitable, {share} of {area_text(row['area_km2'])}"

    if (rest := rest_of_the_box(summary)) is not None:
        box = summary.zoning.region and summary.zoning.region.title
        yield f"In the other countries of {box}, {suitable(rest.iloc[0])}. The other findings leave them out."
    zoned = summary.total(IN_ZONES)
    assessed = summary.overall["area_km2"].iloc[0]
    if len(zoned) and abs(zoned["area_km2"].iloc[0] / assessed - 1) > ZONES_MISFIT:
        yield f"In the zones taken together, {suitable(zoned.iloc[0])}."


def _dates(whole: pd.DataFrame, attrs: dict, species: Species) -> Iterator[str]:
    first = whole.iloc[0]
    dates = date_layers(attrs)
    if not (dates and first["suitable_km2"]):
        return
    if species.winters_as_adult:
        yield WINTERS_AS_ADULT
        return
    if share := first.get("suitable_without_winter_km2", 0) / first["suitable_km2"]:
        yield f"On {_part(share)} of the suitable land {NO_WINTER}."
    for name, layer in dates.items():
        days = {side: first.get(hemisphere_column(name, side)) for side in HEMISPHERES}
        if pd.notna(mean := first.get(f"{name}_mean_where_suitable")):
            yield layer.finding.format(day_text(mean))
        elif pd.notna(list(days.values())).all():
            sides = [f"{day_text(day)} in the {side}ern hemisphere" for side, day in days.items()]
            yield layer.finding.format(listed(sides))
        else:
            continue
        changes = whole.get(f"{name}_change_mean_where_suitable", pd.Series()).dropna()
        # Traps move with the first adults.
        if 0 < len(changes) <= MOST_SCENARIOS_TOLD and name != SET_TRAPS_BY:
            shifts = [f"{_shift(days)} under {label}" for label, days in changes.items()]
            yield f"{layer.title}: on average {listed(shifts)}."


def _shift(days: float) -> str:
    size = round(abs(days))
    return (
        f"{size} {'days' if size > 1 else 'day'} {'earlier' if days < 0 else 'later'}"
        if size
        else "no change"
    )


def _changes(whole: pd.DataFrame) -> Iterator[str]:
    before = whole["suitable_km2"].iloc[0]
    later = whole.iloc[1:]
    if len(later) > MOST_SCENARIOS_TOLD:
        areas = later["suitable_km2"]
        yield (
            f"Over the {len(later)} other scenarios, the suitable area runs from {area_text(areas.min())} "
            f"({areas.idxmin()}) to {area_text(areas.max())} ({areas.idxmax()})."
        )
        return
    for label, row in later.iterrows():
        after = row["suitable_km2"]
        gained = row["newly_suitable_km2"]
        lost = row["lost_km2"]
        if not gained and not lost:
            yield f"Under {label}, {'the range stays the same' if after else 'no land is suitable'}."
            continue
        change = ""
        if before and after != before:
            size = percent_text(abs(after / before - 1), share=False)
            change = f" ({size} {'more' if after > before else 'less'})"
        yield (
            f"Under {label}, the suitable area is {area_text(after)}{change}: "
            f"{area_text(gained) if gained else 'none'} is gained and "
            f"{area_text(lost) if lost else 'none'} is lost."
        )


def _ensembles(whole: pd.DataFrame) -> Iterator[str]:
    for label, row in whole.iterrows():
        if pd.notna(anywhere := row.get("suitable_in_any_climate_km2")):
            yield (
                f"For {label}, the median of the ensemble's climates makes "
                f"{area_text(row['suitable_km2'])} suitable, and at least one of them makes "
                f"{area_text(anywhere)} so; a map shows how many agree."
            )


def _transient(first: pd.Series, rule: Rule) -> Iterator[str]:
    if area := first["transient_km2"]:
        yield (
            f"{'A further ' if first['suitable_km2'] else ''}{area_text(area)} is transient, not "
            "established: the pest can grow there for a time, if it arrives on plants or from greenhouses."
        )
        yield from _why_transient(first, rule)
    if not rule.second_opinions:
        yield "Only one model judges it, so there is no second opinion on this range."


def _why_transient(first: pd.Series, rule: Rule) -> Iterator[str]:
    area = first["transient_km2"]
    title = rule.deciding.title
    if stressed := first["transient_by_stress_km2"] / area:
        cause = "stress stops it" if rule.deciding.makeup else "a limit is passed"
        yield f"On {_part(stressed)} of that land it grows by the {title}, but {cause}."
    if stressed < 1:
        where = "the rest" if stressed else "that land"
        yield f"On {where} it does not grow by the {title}, only by another model."
    for model in (model for model in rule.models if model.through_winter):
        rising = first["transient_increasing_km2"] / area
        ways = {"fall": 1 - rising, "rise": rising}
        told = listed([f"{way} on {_part(share)}" for way, share in ways.items() if share])
        yield f"By the {model.title}, its numbers over a whole year {told} of the transient land."


def _part(share: float) -> str:
    return "all" if share == 1 else percent_text(share)


def _warming(first: pd.Series, attrs: dict) -> Iterator[str]:
    if pd.notna(area := first.get("suitable_with_warming_km2")):
        yield (
            f"Some warming of up to {attrs['warming_span']:g} °C makes {area_text(area) if area else 'none'} "
            "of the other land suitable; the map of warming needed shows how much."
        )


def _uncertainty(first: pd.Series, attrs: dict, rule: Rule, species: Species) -> Iterator[str]:
    def areas(*variants: str) -> list[str]:
        return [area_text(first[column]) for each in variants if (column := f"suitable_{each}_km2") in first]

    if (drawn := rule.decided_by(attrs.get("drawn_by")).deciding) is not rule.deciding:
        yield (
            f"The {rule.deciding.title} has no standard errors, so its verdict has no measured uncertainty. "
            f"Draws and bands are for the range by the {drawn.title}."
        )
    if pd.notna(likely := first.get("suitable_in_95pct_of_draws_km2")):
        possible = first["suitable_in_5pct_of_draws_km2"]
        yield (
            f"Of {attrs['draws']:,} random draws of the species' parameters, at least 95 % make "
            f"{area_text(likely)} suitable, and at least 5 % make {area_text(possible)} so."
        )
        if rule.intervals:
            yield "Limits learnt from records are drawn from their 95 % intervals."
            if rule.limits.keys() - rule.intervals.keys() or not is_uncertain(*drawn.parts(species)):
                yield "Parameters and limits without errors stay fixed, so the uncertainty is understated."
        if any(map(lacks_covariance, curves_in(*drawn.parts(species)))):
            yield "Draws from standard errors alone ignore the correlation between parameters."
    if edges := areas("lower", "upper"):
        yield (
            "With all curves and limits at the unfavourable edge of their 95 % bands the range is "
            f"{edges[0]}, and at the favourable edge {edges[1]}: two extremes, not a confidence interval."
        )
    if span := areas("worse", "better"):
        yield (
            f"Moving the parameters by ±{attrs['sensitivity']:g} % gives a range of {span[0]} to {span[1]}. "
            "That tests sensitivity, and says nothing of how likely it is."
        )
    if not first.index.str.contains("_draws_|_lower_|_worse_").any():
        yield "This run does not measure the uncertainty of the species' parameters."


def _extrapolation(first: pd.Series) -> Iterator[str]:
    where = "suitable land"
    share = first.get("extrapolation_mean_where_suitable")
    if pd.isna(share):
        where = "the land assessed"
        share = first.get("extrapolation_mean")
    if pd.notna(share) and share > 0:
        yield (
            f"On {where}, {percent_text(share)} of the year lies outside the temperatures at which the "
            "species was tested, so the curves are extrapolated for that time."
        )
