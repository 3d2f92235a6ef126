"""The manual's scoreboard: each range against its records, and Tuta's r against another laboratory's.

python benchmarks/scoreboard.py RECORDS_FOLDER WORLDCLIM GROWTH_RATES.csv

Files of records begin with their species' id. The rates have the columns temperature and growth_rate.
"""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import pestrisk
from pestrisk.records.reading import read_records
from pestrisk.settings.planning import open_area
from pestrisk.settings.schema import Area
from pestrisk.species import Species, catalogue
from pestrisk.verdict.skill import temperature_band
from pestrisk.workflows.calibrate.places import Places, coarse_land, job_for, land_sample, occupied_cells

# Files that do not begin with an id.
OTHER_FILES = {"bemisia-tabaci": "bemisia_reunion_sites.csv"}
CONTINENTS = {"the Americas": (-180, -30), "Africa and Europe": (-30, 60), "Asia and Oceania": (60, 180)}
FEWEST_TO_LEARN, FEWEST_TO_JUDGE = 30, 10  # cells


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def suitable(species: Species, places: Places) -> np.ndarray:
    job = job_for(species, places.climates)
    return job.rule.suitable(places.layers(job))[0]


def files_of(folder: Path) -> Iterator[tuple[str, Path]]:
    for name in catalogue():
        yield from ((name, file) for file in folder.glob(OTHER_FILES.get(name, f"{name}*.csv")))


def catalogue_rows(folder: Path, land: Places) -> Iterator[dict]:
    for name, file in files_of(folder):
        species = pestrisk.load_species(name)
        finds = occupied_cells(read_records(file), species.name, land.climates)[0]
        inside = suitable(species, finds)
        low, high, band = temperature_band(finds.mean_temperature, land.mean_temperature, inside.sum())
        own = species.calibration and species.calibration.records == file.name
        yield {
            "Species": f"`{name}`",
            "Cells": f"{len(finds):,}",
            "Inside": percent(inside.mean()),
            "Land": percent(suitable(species, land).mean()),
            "These records set its limits": "yes" if own else "no",
            "Baseline's land": percent(band),
            "Its band, °C": f"{low:.1f} to {high:.1f}",
        }


def transfer_rows(folder: Path, worldclim: Path, land: Places) -> Iterator[dict]:
    """Calibrated from a name and one continent's finds, and judged on the others'."""
    for name, file in files_of(folder):
        finds, rows, _ = occupied_cells(read_records(file), "", land.climates)
        for continent, (west, east) in CONTINENTS.items():
            there = rows.lon.between(west, east, "left").to_numpy()
            if there.sum() < FEWEST_TO_LEARN or (~there).sum() < FEWEST_TO_JUDGE:
                continue
            row = {"Species": f"`{name}`", "Learnt in": continent, "Cells there": there.sum()}
            row["Cells elsewhere"] = (~there).sum()
            with TemporaryDirectory() as work:
                rows[there][["lon", "lat"]].to_csv(part := Path(work, "finds.csv"), index=False)
                try:
                    made = pestrisk.calibrate_species(
                        "A pest", part, climate=worldclim, out=Path(work, "out")
                    )
                except pestrisk.InputError:
                    yield row | {"Inside elsewhere": "refused"}
                    continue
                species = pestrisk.load_species(made)
            inside, mean = suitable(species, finds), finds.mean_temperature
            low, high, band = temperature_band(mean[there], land.mean_temperature, inside[there].sum())
            yield row | {
                "Inside elsewhere": percent(inside[~there].mean()),
                "Land": percent(suitable(species, land).mean()),
                "Baseline: inside elsewhere": percent(((low <= mean) & (mean <= high))[~there].mean()),
                "Baseline's land": percent(band),
            }


def growth_rows(file: Path) -> Iterator[dict]:
    observed = pd.read_csv(file).set_index("temperature").growth_rate
    rates = {"Observed": observed.to_numpy()}
    for method in ("approximate", "lotka"):
        rates[f"`{method}`"] = pestrisk.life_table("tuta-absoluta", observed.index, method=method)["r"]
    for title, values in rates.items():
        cells = (f"{value:.3f}".replace("-", "−") for value in values)
        yield {"r, per day": title, **dict(zip((f"{t:g} °C" for t in observed.index), cells, strict=True))}


def print_table(rows: Iterator[dict]) -> None:
    table = pd.DataFrame(rows).fillna("").astype(str)
    lines = [f"| {' | '.join(cells)} |" for cells in [table.columns, *table.to_numpy()]]
    print(lines[0], "|---" * table.shape[1] + "|", *lines[1:], "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("records", "worldclim", "growth_rates"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    climates = open_area(Area(climate=given.worldclim))
    land = land_sample(coarse_land(climates), climates)
    print_table(catalogue_rows(given.records, land))
    print_table(transfer_rows(given.records, given.worldclim, land))
    print_table(growth_rows(given.growth_rates))


if __name__ == "__main__":
    main()
