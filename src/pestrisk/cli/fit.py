"""`pestrisk fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import pestrisk
from pestrisk.cli import options
from pestrisk.cli.options import flag
from pestrisk.feedback import InputError


def fit(
    experiments: Annotated[
        Path | None,
        Argument(metavar="[EXPERIMENTS]", help="A tidy table, or a folder of tables or ILCYM files."),
    ] = None,
    name: Annotated[str | None, Option(help="The species' name. Default: that of EXPERIMENTS.")] = None,
    female_ratio: Annotated[
        str | None,
        flag("SHARE|mean|curve", "Default: the emerging adults' mean, or a curve if the data demand one."),
    ] = None,
    scale: Annotated[str | None, flag("log|plain", "How rates and eggs are fitted. Default: log.")] = None,
    pbdm: Annotated[bool, Option("--pbdm", help="Fit the PBDM's curves too.")] = False,
    missing_from: Annotated[
        str | None, flag("ID|FILE", "A species that supplies the parts without data.")
    ] = None,
    settings: Annotated[
        Path | None, flag("FILE", "Stages and equations. Default: the folder's fit.toml.")
    ] = None,
    columns: Annotated[
        str | None, flag("ROLE=COLUMN,…", "Name columns by heading or number: temperature=2,egg=Ei.")
    ] = None,
    date_order: Annotated[str | None, flag("dmy|mdy", "The order of day and month, if in doubt.")] = None,
    lone_rows: Annotated[
        str | None, flag("died|finished", "What ILCYM's row in which all finish at once means.")
    ] = None,
    template: Annotated[
        Path | None, flag("FILE", "Only write a simulated example table, as .csv or .xlsx.")
    ] = None,
    out: options.OutFolder = Path("out/fit"),
    overwrite: options.Overwrite = False,
) -> None:
    """Fit a species file to rearing experiments, or to development times alone.

    Example: pestrisk fit --template moth.csv, then pestrisk fit moth.csv --out out/moth
    """
    if template and experiments is None:
        from pestrisk.workflows.fit.template import write_template

        write_template(template, overwrite=overwrite)
        print(f"Template, with simulated values: {template}")
        return
    if template or experiments is None:
        raise InputError("Give either the EXPERIMENTS to fit, or --template FILE.csv for an example of them.")
    keys = {"name": name, "female_ratio": female_ratio, "scale": scale, "missing_from": missing_from}
    keys |= {"columns": columns, "date_order": date_order, "lone_rows": lone_rows}
    species_file = pestrisk.fit_species(
        experiments, out=out, settings_file=settings, overwrite=overwrite, pbdm=pbdm or None, **keys
    )
    print(f"Species: {species_file}")
    options.name_results(out)
