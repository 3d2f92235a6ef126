"""`pestrisk run` and `pestrisk report`."""

import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

import pestrisk
from pestrisk.cli.options import OutFolder, Overwrite, name_results
from pestrisk.settings.schema import Computing, ReportSettings, Settings


def run(
    scenario_file: Annotated[
        Path | None, Argument(metavar="[SCENARIO.toml]", help="Flags override it.")
    ] = None,
    *,
    settings: Settings,
    computing: Computing,
    out: OutFolder = Path("out/run"),
    overwrite: Overwrite = False,
) -> None:
    """Map a pest's risk over a climate grid, as it is and with warming.

    Example: pestrisk run --species bemisia-tabaci --region europe --out out/europe
    """
    try:
        pestrisk.run(scenario_file, out=out, overwrite=overwrite, **settings.given, **computing.given)
    except KeyboardInterrupt:
        print(
            "Interrupted. The same command goes on from the tiles that are done.", file=sys.stderr, flush=True
        )
        # An ordinary exit would wait for the tiles under way.
        os._exit(130)
    name_results(out)


def report(
    results: Annotated[Path, Argument(metavar="DIR", help="The folder of a finished run.")],
    *,
    settings: ReportSettings,
    out: OutFolder = Path("out/report"),
    overwrite: Overwrite = False,
) -> None:
    """Make tables, maps and a report from a stored run, with other zones, hosts or records.

    No model runs, and no climate is read. The run's own zones, hosts and records hold, unless a flag
    gives others, or 'none'.

    Example: pestrisk report out/eu --zones NUTS.geojson --out out/eu-nuts
    """
    pestrisk.make_report(results, out=out, overwrite=overwrite, **settings.given)
    name_results(out)
