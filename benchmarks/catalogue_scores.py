"""The catalogue's ranges against their records, and Tuta's r against another laboratory's.

    python benchmarks/catalogue_scores.py RECORDS_FOLDER GROWTH_RATES.csv

Files of records begin with their species' id. The rates have the columns temperature and growth_rate.
"""

import argparse
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

import pestrisk
from pestrisk.climate.variables import IRRIGATION, RAIN
from pestrisk.records.reading import read_records
from pestrisk.settings.planning import open_area
from pestrisk.settings.schema import Area
from pestrisk.settings.shared import Watering
from pestrisk.species import catalogue
from pestrisk.verdict.skill import temperature_band
from pestrisk.workflows.calibrate.places import coarse_land, job_for, land_sample
from pestrisk.workflows.calibrate.samples import samples_of


def catalogue_rows(folder: Path) -> Iterator[dict]:
    climates = open_area(Area(), also=[RAIN, IRRIGATION], watering=Watering())
    land = land_sample(coarse_land(climates), climates)
    for name in catalogue():
        for file in folder.glob(f"{name}*.csv"):
            species = pestrisk.load_species(name)
            job = job_for(species, climates)
            finds = samples_of(read_records(file), species.name, climates, 0)[0][0].places
            inside, suitable = (job.rule.suitable(each.baseline(job)) for each in (finds, land))
            *_, band = temperature_band(finds.mean_temperature, land.mean_temperature, inside.sum())
            own = species.calibration and species.calibration.records == file.name
            yield {
                "Species": f"`{name}`" + (", learnt from them" if own else ""),
                "Cells": f"{len(finds):,}",
                "Inside, %": round(100 * inside.mean()),
                "Land, %": round(100 * suitable.mean()),
                "The band's land, %": round(100 * band),
            }


def growth_rows(file: Path) -> Iterator[dict]:
    observed = pd.read_csv(file).set_index("temperature").growth_rate
    rates = {"Observed": observed.to_numpy()}
    for method in ("approximate", "lotka"):
        rates[f"`{method}`"] = pestrisk.life_table("tuta-absoluta", observed.index, method=method)["r"]
    for title, values in rates.items():
        cells = (f"{value:.3f}".replace("-", "−") for value in values)
        yield {"r, per day": title, **dict(zip((f"{t:g} °C" for t in observed.index), cells, strict=True))}


def print_table(rows: Iterable[dict]) -> None:
    table = pd.DataFrame(rows).fillna("").astype(str)
    lines = [f"| {' | '.join(cells)} |" for cells in [table.columns, *table.to_numpy()]]
    print(lines[0], "|---" * table.shape[1] + "|", *lines[1:], "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("records", "growth_rates"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    print_table(catalogue_rows(given.records))
    print_table(growth_rows(given.growth_rates))


if __name__ == "__main__":
    main()
