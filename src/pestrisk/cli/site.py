"""`pestrisk site` and `pestrisk validate`, which share their flags for weather."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from pestrisk.cli.options import OutFolder, Overwrite, flag, name_results
from pestrisk.feedback import InputError
from pestrisk.settings.shared import OneSpecies
from pestrisk.settings.site import SiteSettings, ValidationSettings

WeatherFiles = Annotated[
    list[Path] | None,
    flag("FILE...", "Daily extremes, logger readings or normals: text, a workbook or NetCDF."),
]
# An option takes one value, so the rest of --weather's files arrive as arguments.
MoreFiles = Annotated[list[Path] | None, Argument(hidden=True, metavar="[MORE_WEATHER]")]


def site(
    more_files: MoreFiles = None,
    *,
    pest: OneSpecies,
    at: Annotated[str | None, flag("LON,LAT|FILE", "A point of --climate, or a file of points.")] = None,
    weather: WeatherFiles = None,
    settings: SiteSettings,
    out: OutFolder = Path("out/site"),
    overwrite: Overwrite = False,
) -> None:
    """Follow a pest day by day at a point of a climate, or in your own weather.

    With both, the weather so far goes on with the climate's normals, as a forecast.

    Example: pestrisk site --species bemisia-tabaci --at=-6.0,37.4 --out out/seville
    """
    from pestrisk.workflows.site.report import report_site

    report_site(out, overwrite, pest.species, at, _files(weather, more_files), settings)
    name_results(out)


def validate(
    observed: Annotated[Path, Argument(metavar="OBSERVED", help="A life table, or summaries of its stages.")],
    more_files: MoreFiles = None,
    *,
    pest: OneSpecies,
    weather: WeatherFiles = None,
    settings: ValidationSettings,
    out: OutFolder = Path("out/validation"),
    overwrite: Overwrite = False,
) -> None:
    """Set cohorts reared under natural temperatures beside simulated ones.

    Example: pestrisk validate cohort.csv --species bemisia-tabaci --weather logger.csv --out out/validation
    """
    from pestrisk.workflows.validate.report import report_validation

    report_validation(out, overwrite, pest.species, observed, _files(weather, more_files), settings)
    name_results(out)


def _files(weather: list[Path] | None, more: list[Path] | None) -> list[Path]:
    if more and not weather:
        raise InputError(
            f"{more[0]}: follows no flag. Put --weather before weather files, and write --at as LON,LAT."
        )
    return [*(weather or ()), *(more or ())]
