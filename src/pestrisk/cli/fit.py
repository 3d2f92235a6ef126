"""`pestrisk fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import pestrisk
from pestrisk.cli import options
from pestrisk.feedback import InputError
from pestrisk.settings.fit import FitSettings


def fit(
    experiments: Annotated[
        Path | None,
        Argument(metavar="[EXPERIMENTS]", help="A tidy table, or a folder of tables or ILCYM files."),
    ] = None,
    *,
    chosen: FitSettings,
    settings_file: Annotated[
        Path | None,
        Option("--settings", metavar="FILE", help="Stages and equations. Default: the folder's fit.toml."),
    ] = None,
    template: options.Template = None,
    out: options.OutFolder = Path("out/fit"),
    overwrite: options.Overwrite = False,
) -> None:
    """Fit a species file to rearing experiments, or to development times alone.

    Example: pestrisk fit --template moth.csv, then pestrisk fit moth.csv --out out/moth
    """
    if template:
        options.write_template("experiments", template, experiments, overwrite)
        return
    if experiments is None:
        raise InputError("Give either the EXPERIMENTS to fit, or --template FILE.csv for an example of them.")
    species_file = pestrisk.fit_species(
        experiments, out=out, settings_file=settings_file, overwrite=overwrite, **chosen.given
    )
    print(f"Species: {species_file}")
    options.name_results(out)
