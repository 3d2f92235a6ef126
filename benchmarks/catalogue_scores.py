"""The catalogue against its known ranges and against finds, and Tuta's r against another laboratory's.

    python benchmarks/catalogue_scores.py > docs/reference/catalogue.csv
    python benchmarks/catalogue_scores.py RECORDS_FOLDER GROWTH_RATES.csv

The first command prints the manual's table of the catalogue, as CSV. The second prints the two tables of
docs/validation.md. Files of records begin with their species' id, and the rates have the columns temperature
and growth_rate.

The finds of docs/validation.md are mostly GBIF's, with FAO FAMEWS. They came through the GitHub repositories
fabiolexcastro/pestsSpatial, madeleine-barton/2018-06_helicoverpa, ieco-lab/slfrsk and scariR, AgroQuant-ICA,
clarkevansteenderen/ACP_SDM, cesaraustralia/FallArmyWorm, mattecologist/che, lvash/Barracuda_Pest-Atlas,
Fabiogeography/biomod_climex and lcouper/VectorWarmingTolerance. The codling moth's are of the eastern United
States. The armyworm migrates, so its finds are cut to the tropics and to January to March.

These finds set the citrus psyllid's limit of cold, the potato psyllid's of drought and the Colorado beetle's
of heat. The bollworm's base of warmth and the lanternfly's `generations_needed` were chosen with them in
view.

The other laboratory's rates are from doi:10.1007/s10340-020-01286-8. Tuta's r shares its optimum with them:
0.133 against 0.143 at 25 °C. It is 0.005 against 0.026 at 10 °C, and −0.100 against 0.052 at 33 °C.
"""

import argparse
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd
from known_ranges import Fit, fit_of, land, sample_of, samples, suitable

import pestrisk
from pestrisk.models import MODELS
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling
from pestrisk.species import Species, catalogue
from pestrisk.verdict.skill import temperature_band

BEYOND = "Mean suitable land in countries and states where it does not persist (%)"
WORLD = "Suitable land in the world (%)"


def origins(species: Species) -> dict[str, str]:
    """Its limits by where they come from. That of growth counts only where it is ours."""
    published, ours, from_range, replaced = [], [], [], []
    learnt = set(species.calibration.learnt) if species.calibration else set()
    for limit, part in species.limits.items():
        if limit.layer in learnt:
            from_range.append(limit.name)
            if part.source.startswith("DDRP"):
                replaced.append(limit.name)
        elif not part.source or part.source.startswith("DDRP"):
            published.append(limit.name)
        else:
            ours.append(limit.name)
    if learnt - {limit.layer for limit in species.limits}:
        from_range.append("growth")
    elif species.warmth or (species.degree_days and species.degree_days.generations_needed != 1):
        ours.append("growth")
    return {
        "Limits taken from a publication": ", ".join(published),
        "Limits set by us": ", ".join(ours),
        "Limits learnt from the known range": ", ".join(from_range),
        "Published limits replaced because the known range contradicts them": ", ".join(replaced),
    }


def catalogue_row(name: str, fit: Fit) -> dict[str, str]:
    species = pestrisk.load_species(name)
    deciding = plan(species, Modelling()).rule.deciding.name
    others = [each.name for each in MODELS if each.grows and each.parts(species) and each.name != deciding]
    return {
        "Id": name,
        "Common name": species.common_name,
        "EPPO code": species.eppo_code,
        "EU priority pest": "yes" if species.eu_priority else "no",
        "Model that decides": deciding,
        "Other models": ", ".join(others),
        **origins(species),
        "Countries and states where it has lived outdoors": str(len(fit.lived)),
        "Number of those with some suitable land": str((fit.lived > 0).sum()),
        BEYOND: str(round(100 * fit.beyond.mean())) if len(fit.beyond) else "",
        WORLD: str(round(100 * fit.land)),
    }


def catalogue_rows() -> Iterator[dict]:
    for name in catalogue():
        species = pestrisk.load_species(name)
        yield catalogue_row(name, fit_of(species, *samples(species)))


def find_rows(folder: Path) -> Iterator[dict]:
    for name in catalogue():
        for file in folder.glob(f"{name}*.csv"):
            species = pestrisk.load_species(name)
            finds = sample_of(file).places
            inside = suitable(species, finds)
            *_, band = temperature_band(finds.mean_temperature, land().mean_temperature, inside.sum())
            yield {
                "Species": f"`{name}`",
                "Cells": f"{len(finds):,}",
                "Inside, %": round(100 * inside.mean()),
                "Land, %": round(100 * suitable(species, land()).mean()),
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
        parser.add_argument(name, type=Path, nargs="?")
    given = parser.parse_args()
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    if given.records:
        print_table(find_rows(given.records))
    else:
        print(pd.DataFrame(catalogue_rows()).to_csv(index=False, lineterminator="\n"), end="")
    if given.growth_rates:
        print_table(growth_rows(given.growth_rates))


if __name__ == "__main__":
    main()
