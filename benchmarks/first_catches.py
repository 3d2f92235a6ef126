"""The catalogue's first adults and trap dates, on the built-in climate, against published first catches.

python benchmarks/first_catches.py [--places]

Errors are in days, and positive where the model is late.

These columns add to those of docs/validation.md. The last two count the places where the trap date comes
after the catch: at +2 °C alone, and with a lead that is taken from the species' other places.

    Species                   Mean error  Late traps  With the other places' lead
    agrilus-planipennis       +6          1           1
    anoplophora-glabripennis  −13         0           0
    chilo-suppressalis        +12         1           1
    cydia-pomonella           +5          0           0
    helicoverpa-armigera      +6          0           0
    lycorma-delicatula        +11         0           0
    monochamus-alternatus     −7          0           0
    platypus-quercivorus      +12         1           1
    popillia-japonica         +4          4           1
    rhagoletis-pomonella      −3          0           0

The Japanese beetle's first adults are dated 22 June at Malpensa, against about 1 June. They are 32 days late
at Zurich, and 14 days early in Georgia. No other sum corrects that: one that is fitted to the other places
errs by 13 days. So DDRP's sums stand, and the lead puts Malpensa's traps on 21 May.

The lanternfly's first adults need about 1,050 °C·days. That lies between the 835 to 887 seen in Virginia
(doi:10.1093/ee/nvab107) and the 1,112 seen in Pennsylvania (cabi.org/isc/abstract/20203516012).
"""

import argparse
import logging
from pathlib import Path

import pandas as pd
from catalogue_scores import print_table

import pestrisk
from pestrisk.climate.dates import day_of_year
from pestrisk.species import Species, catalogue

CATCHES = pd.read_csv(Path(__file__).with_suffix(".csv"), comment="#")


def without_catches(name: str) -> Species:
    species = pestrisk.load_species(name)
    part = species.degree_days.model_copy(update={"catches": None})
    return species.model_copy(update={"degree_days": part})


def errors(name: str) -> pd.DataFrame:
    """By place. The trap dates are without the lead that these catches gave the species."""
    species, rows = without_catches(name), {}
    for catch in CATCHES[CATCHES.species == name].itertuples():
        site = pestrisk.simulate_site(species, at=(catch.lon, catch.lat), warming=0).sites
        rows[catch.place] = site[["first_adults", "set_traps_by"]].iloc[0] - (day_of_year(catch.first) + 1)
    return pd.DataFrame(rows).T.astype(int)


def figures(adults: pd.Series) -> dict[str, int]:
    """The species file's `catches`."""
    return {"places": len(adults), "error": round(adults.abs().mean()), "late": max(0, *adults)}


def summary(name: str, table: pd.DataFrame) -> dict:
    adults, stated = table.first_adults, figures(table.first_adults)
    lead = [max([0, *adults.drop(place)]) for place in table.index]
    return {
        "Species": f"`{name}`",
        "Places": stated["places"],
        "Mean error": f"{adults.mean():+.0f}".replace("-", "−"),
        "Mean absolute error": stated["error"],
        "Latest": stated["late"],
        "Late traps": (table.set_traps_by > 0).sum(),
        "With the other places' lead": ((table.set_traps_by > 0) & (adults > lead)).sum(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--places", action="store_true", help="also print each species' places")
    by_place = parser.parse_args().places
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    parts = {name: pestrisk.load_species(name).degree_days for name in catalogue()}
    tables = {
        name: errors(name) for name in CATCHES.species.unique() if parts.get(name) and parts[name].is_dated
    }
    print_table(summary(*each) for each in tables.items())
    for name, table in tables.items() if by_place else ():
        print_table(table.reset_index(names=name).to_dict("records"))


if __name__ == "__main__":
    main()
