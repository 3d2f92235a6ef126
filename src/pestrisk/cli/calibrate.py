"""`pestrisk calibrate`."""

from pathlib import Path
from typing import Annotated

import pestrisk
from pestrisk.cli.options import OutFolder, Overwrite, flag, name_results
from pestrisk.settings.calibrate import CalibrateSettings


def calibrate(
    species: Annotated[
        str, flag("NAME|FILE", "Any pest's name, a catalogue species, or a file of what is known.")
    ],
    records: Annotated[Path, flag("FILE", "Where it lives all year: a GBIF download, a table or points.")],
    *,
    settings: CalibrateSettings,
    out: OutFolder = Path("out/calibrate"),
    overwrite: Overwrite = False,
) -> None:
    """Learn a pest's limits, such as those of cold, heat and growth, from where it has been found.

    Example: pestrisk calibrate --species "Halyomorpha halys" --records gbif.zip --out out/bug
    """
    species_file = pestrisk.calibrate_species(
        species, records, out=out, overwrite=overwrite, **settings.given
    )
    print(f"Species: {species_file}")
    name_results(out)
