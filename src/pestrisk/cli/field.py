"""`pestrisk field`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import pestrisk
from pestrisk.cli.options import OutFolder, Overwrite, flag, name_results
from pestrisk.settings.field import FieldSettings


def field(
    tables: Annotated[
        list[Path] | None, Argument(metavar="TABLES", help="Fates by cohort, stage and cause.")
    ] = None,
    *,
    settings: FieldSettings,
    template: Annotated[Path | None, flag("FILE.csv", "Write a table to fill in, and stop.")] = None,
    out: OutFolder = Path("out/field"),
    overwrite: Overwrite = False,
) -> None:
    """Analyse field life tables: what kills a pest, and what that does to its growth.

    Example: pestrisk field cohorts.csv --out out/field
    """
    if template:
        from pestrisk.workflows.field.template import write_template

        write_template(template, tables, overwrite)
        print(f"Template: {template}")
    else:
        pestrisk.analyse_field(tables or [], out=out, overwrite=overwrite, **settings.given)
        name_results(out)
