"""`pestrisk lifetable`."""

from pathlib import Path
from typing import Annotated

from pestrisk.cli.options import Overwrite, flag
from pestrisk.settings.lifetable import LifeTableSettings

TableFile = Annotated[Path, flag("FILE.csv", "The table. Its figure goes beside it, as FILE.png.")]


def lifetable(
    *, settings: LifeTableSettings, out: TableFile = Path("out/lifetable.csv"), overwrite: Overwrite = False
) -> None:
    """Tabulate and plot a pest's growth against temperature, with its thermal limits.

    Example: pestrisk lifetable --species bemisia-tabaci --temperature 10:36:0.05 --out whitefly.csv
    """
    from pestrisk.workflows.lifetable.tabulate import write_life_tables

    print(*write_life_tables(settings, out, overwrite), sep="\n")
    print(f"Results: {out} and {out.with_suffix('.png')}")
