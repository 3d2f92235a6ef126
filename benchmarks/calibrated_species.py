"""Remake the catalogue's calibrated species.

python benchmarks/calibrated_species.py RECORDS_FOLDER [--out FOLDER]

The climate is the built-in one. The records are not redistributed; each species' source names them.
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pestrisk
from pestrisk.species import CATALOGUE, Species

COMPILED = "as compiled by Jarošík et al. 2011 (github.com/frareb/devRate)"
# What is known without the records, and their file.
STARTS = {
    "spodoptera-frugiperda": (
        "spodoptera-frugiperda_year_round.csv",
        {
            "name": "Spodoptera frugiperda",
            "common_name": "fall armyworm",
            "other_names": ["FAW"],
            "eppo_code": "LAPHFR",
            "source": "The catalogue, whose limits are from finds in the tropics and of January to March, of "
            "FAO FAMEWS and GBIF (github.com/cesaraustralia/FallArmyWorm)",
            "cautions": [
                "The moth migrates far each summer, so it damages crops well inside the transient land.",
                "Generations leave out the days before laying, so they are a little high.",
            ],
            "degree_days": {
                "source": f"egg to adult, one of the two lines of Barfield et al. 1978, {COMPILED}",
                "lower": 12.8,
                "per_generation": 406,
            },
        },
    ),
    "diaphorina-citri": (
        "diaphorina-citri_asia.csv",
        {
            "name": "Diaphorina citri",
            "common_name": "Asian citrus psyllid",
            "other_names": ["ACP"],
            "eppo_code": "DIAACI",
            "source": "The catalogue, whose limits are from finds in Asia, mostly GBIF's "
            "(github.com/clarkevansteenderen/ACP_SDM)",
            "cautions": [
                "It lays only on young shoots, and the days before laying are not counted, so it has far "
                "fewer generations than are mapped.",
            ],
            "degree_days": {
                "source": f"egg to adult, Yang 1989, {COMPILED}",
                "lower": 7.6,
                "per_generation": 237,
            },
        },
    ),
}


def remake(records: Path, out: Path) -> None:
    for name, (file, content) in STARTS.items():
        with TemporaryDirectory() as work:
            made = pestrisk.calibrate_species(Species(**content), records / file, out=work)
            shutil.copy(made, out / f"{name}.toml")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("records", type=Path)
    parser.add_argument("--out", type=Path, default=CATALOGUE)
    remake(**vars(parser.parse_args()))
