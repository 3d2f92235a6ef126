"""`pestrisk calibrate`."""

from pathlib import Path
from typing import Annotated

import pestrisk
from pestrisk.cli.options import OutFolder, Overwrite, Records, flag, name_results
from pestrisk.settings.calibrate import CalibrateSettings


def calibrate(
    species: Annotated[
        str, flag("NAME|FILE", "Any pest's name, a catalogue species, or a file of what is known.")
    ],
    records: Records,
    *,
    settings: CalibrateSettings,
    out: OutFolder = Path("out/calibrate"),
    overwrite: Overwrite = False,
) -> None:
    """Learn a pest's limits of cold, heat, growth, drought and a warm winter, from where it lives.

    Example: pestrisk calibrate --species "Halyomorpha halys" --records gbif.zip --out out/bug
    """
    species_file = pestrisk.calibrate_species(
        species, records, out=out, overwrite=overwrite, **settings.given
    )
    print(f"Species: {species_file}")
    name_results(out)
