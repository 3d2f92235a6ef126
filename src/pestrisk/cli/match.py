"""`pestrisk match`."""

from pathlib import Path

import pestrisk
from pestrisk.cli.options import OutFolder, Overwrite, Records, name_results
from pestrisk.settings.match import MatchSettings


def match(
    records: Records,
    *,
    settings: MatchSettings,
    out: OutFolder = Path("out/match"),
    overwrite: Overwrite = False,
) -> None:
    """Map where a region has a Köppen–Geiger class of the pest's range, as a first screening.

    Example: pestrisk match --records "Kenya,India,US-FL" --region eu --out out/match
    """
    pestrisk.match_climates(records, out=out, overwrite=overwrite, **settings.given)
    name_results(out)
