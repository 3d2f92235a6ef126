"""A calibration's files: the tables, the map and a page."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.engine.job import Job
from pestrisk.engine.tasks import lazy_results
from pestrisk.feedback import listed, some_of
from pestrisk.grid.sphere import degrees_text
from pestrisk.output.amounts import number_text, percent_text
from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import paragraphs, write_page
from pestrisk.output.plots import save
from pestrisk.results.layers import describe
from pestrisk.simd.arrays import Array
from pestrisk.species.limits import LIMITS
from pestrisk.verdict.basis import OUTER_BOUND, verdict_basis
from pestrisk.verdict.skill import temperature_band
from pestrisk.workflows.calibrate.figures import draw_exposure, draw_records
from pestrisk.workflows.calibrate.learning import Outcome
from pestrisk.workflows.calibrate.places import Places, job_for
from pestrisk.workflows.calibrate.samples import Sample
from pestrisk.workflows.calibrate.starting_point import GROWTH, learning_of

POOR = 0.8  # of a held-out region's members
MOST_MISSES_SHOWN = 25


def table_name(sample: Sample) -> str:
    return "areas.csv" if sample.is_list else "cells.csv"


def write_results(
    outcome: Outcome, land: Places, picture: xr.Dataset, folder: Path, notes: Sequence[str]
) -> None:
    """`picture` is the climate, thinned for a map."""
    species = outcome.species
    job = job_for(species, land.climates)
    on_land = land.baseline(job)
    samples = [lesson.sample for lesson in outcome.lessons]
    tables = {sample.noun: _judged(sample, job) for sample in samples}
    for sample in samples:
        write_csv(tables[sample.noun], folder / table_name(sample))
    write_csv(outcome.held_out.round(4), folder / "held_out.csv")
    results = lazy_results(job, [picture.chunk(y=128)])
    results = results[["limiting_factor", "firmness"]].isel(scenario=0, drop=True).compute()
    results.attrs["thinned_by"] = picture.attrs.get("thinned_by", 1)
    members = pd.concat(tables.values())
    save(draw_records(results, "limiting_factor", members), folder / "map.png")
    misses = {noun: table[~table["inside"]].drop(columns="inside") for noun, table in tables.items()}
    write_page(
        "calibrate/report.html",
        folder / "report.html",
        title=f"{species.name}: limits learnt from records",
        subtitle=results.attrs["climate"],
        species=species,
        findings=paragraphs(
            _range_finding(samples[0], tables, job, land, on_land),
            _held_out_finding(outcome.held_out),
            verdict_basis(species, job.rule),
        ),
        lessons=outcome.lessons,
        limits=pd.DataFrame(_limit_rows(outcome, job, on_land)).dropna(axis=1, how="all"),
        margins=listed([way.wording for way in map(learning_of, _layers_by_kind(job)) if way.wording]),
        exposure=draw_exposure(job, tables, on_land),
        held_out=_held_out_table(outcome.held_out),
        map=(folder / "map.png").read_bytes(),
        firmness=draw_records(results, "firmness", members),
        misses={noun: table.rename(columns=_heading) for noun, table in misses.items() if len(table)},
        most_misses=MOST_MISSES_SHOWN,
        notes=notes,
    )


def _heading(column: str) -> str:
    return column.replace("_", " ").capitalize()


def _judged(sample: Sample, job: Job) -> pd.DataFrame:
    """The members with their layers, for an area its medians. One with a suitable place is inside."""
    layers = sample.places.baseline(job)
    inside = sample.any_of(job.rule.suitable(layers))
    medians = {
        name: sample.medians(values).astype(float) for name, values in layers.items() if values.ndim == 1
    }
    factors = np.where(inside, 0, job.rule.judge(medians)["limiting_factor"]).astype(int)
    return sample.members.assign(
        **{name: medians[name].round(2) for name in job.rule.bounds},
        inside=inside,
        limiting_factor=np.take(describe("limiting_factor").classes, factors),
    )


def _range_finding(
    first: Sample, tables: dict[str, pd.DataFrame], job: Job, land: Places, on_land: dict[str, Array]
) -> Iterator[str]:
    rule = job.rule
    held = [
        f"{table['inside'].sum():,} of the {len(table):,} {noun} ({percent_text(table['inside'].mean())})"
        for noun, table in tables.items()
    ]
    share = percent_text(rule.suitable(on_land).mean())
    yield f"The range holds {listed(held)}, on {share} of the climate’s land."
    firm = percent_text(rule.moved(rule.edges).suitable(on_land).mean())
    yield f"Without its margin it covers {firm}; the rest is barely suitable."
    if first.is_list:
        yield OUTER_BOUND
    else:
        inside = tables[first.noun]["inside"].sum()
        low, high, band = temperature_band(first.places.mean_temperature, land.mean_temperature, inside)
        yield (
            f"A band of mean temperature, from {low:.1f} to {high:.1f} °C, holds as many cells on "
            f"{percent_text(band)}, with no margin."
        )


def _held_out_finding(held_out: pd.DataFrame) -> Iterator[str]:
    shares = held_out["inside"] / held_out["cells"]
    overall = held_out["inside"].sum() / held_out["cells"].sum()
    worst = held_out.iloc[shares.argmin()]
    yield (
        f"With each of {len(held_out)} regions held out in turn, {percent_text(overall)} of their records "
        f"lie inside; at the worst {percent_text(shares.min())}, from {_band(worst)}."
    )
    if shares.min() < POOR:
        yield "So the range may be too narrow in climates that the records do not cover."


def _band(row: pd.Series) -> str:
    return " to ".join(degrees_text(round(lon), "WE") for lon in row[["west", "east"]])


def _held_out_table(held_out: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Held out": [_band(row) for _, row in held_out.iterrows()],
            "Cells or areas": held_out["cells"],
            "Inside (%)": 100 * held_out["inside"] / held_out["cells"],
            "Land inside (%)": 100 * held_out["land_share"],
        }
    )


def _layers_by_kind(job: Job) -> dict[str, str]:
    test = job.rule.deciding.grows
    shown = [limit for limit in LIMITS if limit.learning or limit in job.species.limits]
    return {limit.name: limit.layer for limit in shown} | {GROWTH: test.layer if test else ""}


def _limit_rows(outcome: Outcome, job: Job, land: dict[str, Array]) -> Iterator[dict[str, object]]:
    species = outcome.species
    rule = job.rule
    test = rule.deciding.grows
    for kind, name in _layers_by_kind(job).items():
        if name not in rule.bounds:
            yield {"Limit of": kind, "Measure": "None: with a margin, the records leave no land beyond it"}
            continue
        layer = describe(name, job.attributes)
        learnt = outcome.learnt.get(name)
        setters = outcome.setters.get(kind)
        part = species.warmth if species.warmth in rule.deciding.parts(species) and kind == GROWTH else None
        side = "below" if name in rule.limits else "at least" if test and test.or_equal else "above"
        yield {
            "Limit of": kind,
            "Measure": f"Degree-days above {part.lower:.3g} °C" if part else layer.description,
            "Limit": f"{side} {number_text(rule.bounds[name])} {layer.units}",
            "Without the margin": learnt and number_text(learnt.edge),
            "95 % interval": learnt and " to ".join(map(number_text, learnt.interval)),
            "Land it stops (%)": 100 * (~rule.meets(name, land)).mean(),
            "Set by": some_of(setters.at) if setters else "the finds" if learnt else "the species",
            "Harsher areas, not followed": some_of(setters.beyond) or None if setters else None,
        }
