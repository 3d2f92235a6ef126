"""A calibration's files: the tables, the map and a page."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.engine.tasks import lazy_results
from pestrisk.grid.sphere import degrees_text
from pestrisk.output.amounts import number_text, percent_text
from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import write_page
from pestrisk.output.plots import save
from pestrisk.results.layers import describe
from pestrisk.simd.arrays import Array
from pestrisk.species.limits import LIMITS
from pestrisk.verdict.basis import verdict_basis
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.skill import temperature_band
from pestrisk.workflows.calibrate.figures import draw_exposure, draw_finds
from pestrisk.workflows.calibrate.learning import Outcome
from pestrisk.workflows.calibrate.places import Places, job_for
from pestrisk.workflows.calibrate.starting_point import GROWTH

POOR = 0.8  # of a held-out region's cells
MOST_MISSES_SHOWN = 25


def write_results(
    outcome: Outcome,
    finds: Places,
    land: Places,
    picture: xr.Dataset,
    rows: pd.DataFrame,
    folder: Path,
    notes: Sequence[str],
) -> None:
    """`picture` is the climate, thinned for a map. `rows` has one for each of the `finds`."""
    species = outcome.species
    held_out = outcome.held_out
    job = job_for(species, finds.climates)
    rule = job.rule
    assert species.calibration and species.calibration.share
    at_finds = finds.baseline(job)
    on_land = land.baseline(job)
    inside = rule.suitable(at_finds)
    factors = rule.judge(at_finds)["limiting_factor"].astype(int)
    cells = rows.assign(
        **{name: at_finds[name].astype(float).round(2) for name in rule.bounds},
        inside=inside,
        limiting_factor=np.take(describe("limiting_factor").classes, factors),
    )
    write_csv(cells, folder / "cells.csv")
    write_csv(held_out.round(4), folder / "held_out.csv")
    results = lazy_results(job, [picture.chunk(y=128)])
    results = results[["limiting_factor"]].isel(scenario=0, drop=True).compute()
    results.attrs["thinned_by"] = picture.attrs.get("thinned_by", 1)
    save(draw_finds(results, cells), folder / "map.png")
    misses = cells[~inside].drop(columns="inside")
    write_page(
        "calibrate/report.html",
        folder / "report.html",
        title=f"{species.name}: limits learnt from records",
        subtitle=results.attrs["climate"],
        species=species,
        findings=[
            _range_finding(finds, land, inside, rule.suitable(on_land)),
            _held_out_finding(held_out),
            " ".join(verdict_basis(species, rule)),
        ],
        share=percent_text(species.calibration.share, share=False),
        limits=pd.DataFrame(_limit_rows(outcome, rule, job.attributes, at_finds, on_land)),
        exposure=draw_exposure(species, rule, job.attributes, (finds, at_finds), (land, on_land)),
        held_out=_held_out_table(held_out),
        map=(folder / "map.png").read_bytes(),
        misses=misses.head(MOST_MISSES_SHOWN).rename(columns=lambda key: key.replace("_", " ").capitalize()),
        all_misses=len(misses),
        notes=notes,
    )


def _range_finding(finds: Places, land: Places, inside: Array, suitable: Array) -> str:
    low, high, band = temperature_band(finds.mean_temperature, land.mean_temperature, inside.sum())
    return (
        f"The range holds {inside.sum():,} of the {len(inside):,} occupied cells "
        f"({percent_text(inside.mean())}), on {percent_text(suitable.mean())} of the climate’s land. A band "
        f"of mean temperature, from {low:.1f} to {high:.1f} °C, holds as many on {percent_text(band)}."
    )


def _held_out_finding(held_out: pd.DataFrame) -> str:
    shares = held_out["inside"] / held_out["cells"]
    overall = held_out["inside"].sum() / held_out["cells"].sum()
    narrow = " So the range may be too narrow in climates that the finds do not cover."
    worst = held_out.iloc[shares.argmin()]
    return (
        f"With each of {len(held_out)} regions held out in turn, {percent_text(overall)} of their cells lie "
        f"inside; at the worst {percent_text(shares.min())}, from {_band(worst)}."
        f"{narrow if shares.min() < POOR else ''}"
    )


def _band(row: pd.Series) -> str:
    return " to ".join(degrees_text(round(lon), "WE") for lon in row[["west", "east"]])


def _held_out_table(held_out: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Held out": [_band(row) for _, row in held_out.iterrows()],
            "Occupied cells": held_out["cells"],
            "Inside (%)": 100 * held_out["inside"] / held_out["cells"],
            "Land inside (%)": 100 * held_out["land_share"],
        }
    )


def _limit_rows(
    outcome: Outcome, rule: Rule, attributes: dict, finds: dict[str, Array], land: dict[str, Array]
) -> Iterator[dict[str, object]]:
    species = outcome.species
    test = rule.deciding.grows
    shown = [limit for limit in LIMITS if limit.learning or limit in species.limits]
    layers = {limit.name: limit.layer for limit in shown} | {GROWTH: test.layer if test else ""}
    for kind, name in layers.items():
        if name not in rule.bounds:
            yield {"Limit of": kind, "Set by": "unknown"}
            continue
        layer = describe(name, attributes)
        learnt = outcome.learnt.get(name)
        part = species.warmth if species.warmth in rule.deciding.parts(species) and kind == GROWTH else None
        side = "below" if name in rule.limits else "at least" if test and test.or_equal else "above"
        yield {
            "Limit of": kind,
            "Set by": "the records" if learnt else "the species",
            "Measure": f"Degree-days above {part.lower:.3g} °C" if part else layer.description,
            "Limit": f"{side} {number_text(rule.bounds[name])} {layer.units}",
            "95 % interval": " to ".join(map(number_text, learnt.interval)) if learnt else None,
            "Cells it stops": int((~rule.meets(name, finds)).sum()),
            "Land it stops (%)": 100 * (~rule.meets(name, land)).mean(),
        }
