"""`pestrisk map`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import pestrisk
from pestrisk.cli.options import Overwrite
from pestrisk.settings.maps import FigureSettings
from pestrisk.settings.shared import Overlaying


def map(
    results: Annotated[Path, Argument(metavar="DIR", help="A run's folder, or its results.zarr.")],
    layer: Annotated[str, Argument(metavar="LAYER", help="Such as establishment_status or range_change.")],
    out: Annotated[Path, Option("--out", metavar="FILE", help="The figure: a .png, .pdf or .svg.")],
    *,
    figure: FigureSettings,
    overlays: Overlaying,
    overwrite: Overwrite = False,
) -> None:
    """Draw one layer of a stored run as a figure for print.

    Beside the run's own layers there are suitable_share, by zone; host_area and exposed_host_area; and, for
    several species, species_suitable.

    Example: pestrisk map out/eu establishment_status --region Spain --out spain.pdf
    """
    pestrisk.print_map(results, layer, out=out, overwrite=overwrite, **figure.given, **overlays.given)
    print(f"Figure: {out}")
