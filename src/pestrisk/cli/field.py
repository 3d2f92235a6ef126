"""`pestrisk field`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import pestrisk
from pestrisk.cli.options import OutFolder, Overwrite, Template, name_results, write_template
from pestrisk.settings.field import FieldSettings


def field(
    tables: Annotated[
        list[Path] | None, Argument(metavar="TABLES", help="Fates by cohort, stage and cause.")
    ] = None,
    *,
    settings: FieldSettings,
    template: Template = None,
    out: OutFolder = Path("out/field"),
    overwrite: Overwrite = False,
) -> None:
    """Analyse field life tables: what kills a pest, and what that does to its growth.

    Example: pestrisk field cohorts.csv --out out/field
    """
    if template:
        write_template("cohorts", template, tables, overwrite)
    else:
        pestrisk.analyse_field(tables or [], out=out, overwrite=overwrite, **settings.given)
        name_results(out)
