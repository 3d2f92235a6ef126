"""`pestrisk site` and `pestrisk validate`, which share their flags for weather."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from pestrisk.cli import options
from pestrisk.cli.lifetable import Repeats
from pestrisk.cli.options import flag
from pestrisk.feedback import InputError, collected_notes, progress

WeatherFiles = Annotated[
    list[Path] | None, flag("FILE...", "Daily extremes, logger readings or normals: text, xlsx or NetCDF.")
]
# An option takes one value, so the rest of --weather's files arrive as arguments.
MoreFiles = Annotated[list[Path] | None, Argument(hidden=True, metavar="[MORE_WEATHER]")]
DateOrder = Annotated[str | None, flag("dmy|mdy", "The order in dates such as 03/04/2024.")]
Columns = Annotated[
    str | None,
    flag("ROLE=COLUMN,…", "Which heading, number or element holds what, such as tmin=TNK,tmax=3,date=1."),
]
FailedFlags = Annotated[
    str | None,
    flag("FLAG,…|none", "The quality flags of values to count as missing. Default: the service's."),
]
FirstDay = Annotated[str | None, flag("YYYY-MM-DD", "The first day of weather that has no dates.")]
MaxGap = Annotated[int | None, flag("DAYS", "The longest gap that is filled. Default: 3.", min=0)]


def site(
    more_files: MoreFiles = None,
    species: options.SpeciesName = None,
    at: Annotated[str | None, flag("LON,LAT|FILE", "A point of --climate, or a table of points.")] = None,
    climate: options.Climate = None,
    weather: WeatherFiles = None,
    warming: options.Warming = None,
    start: Annotated[
        str | None, flag("[YYYY-]MM-DD", "When the pest arrives. Default: as on the maps.")
    ] = None,
    stage: Annotated[str | None, flag("NAME", "The stage that arrives, such as egg or adult.")] = None,
    number: Annotated[float | None, flag("N", "How many arrive. Default: as on the maps.")] = None,
    years: Annotated[
        int | None, flag("N", "How long to follow them. Default: the record, or one year of normals.")
    ] = None,
    generations: Annotated[int | None, flag("N", "Follow only so many generations.")] = None,
    latitude: Annotated[float | None, flag("DEGREES", "Of the weather, if its files do not say.")] = None,
    columns: Columns = None,
    date_order: DateOrder = None,
    date_format: options.DateFormat = None,
    first_day: FirstDay = None,
    max_gap: MaxGap = None,
    failed_flags: FailedFlags = None,
    daily: options.Daily = None,
    no_spells: options.NoSpells = False,
    units: options.Units = None,
    nodata: options.NoData = None,
    crs: options.Crs = None,
    variables: options.Variables = None,
    first_month: options.FirstMonth = None,
    month_order: options.MonthOrder = None,
    trust_climate: options.TrustClimate = None,
    out: options.OutFolder = Path("out/site"),
    overwrite: options.Overwrite = False,
) -> None:
    """Follow a pest day by day at a point of a climate, or in your own weather.

    With both, the weather so far goes on with the climate's normals, as a forecast.

    Example: pestrisk site --species bemisia-tabaci --at=-6.0,37.4 --out out/seville
    """
    # The flags have the names of the function's arguments.
    flags = dict(
        locals(),
        more_files=None,
        out=None,
        overwrite=None,
        no_spells=None,
        spells=False if no_spells else None,
    )
    from pestrisk.io.publish.folder import output_folder
    from pestrisk.workflows.site.report import write_site
    from pestrisk.workflows.site.simulation import simulate_site

    flags.update(species=species or options.DEFAULT_SPECIES, weather=_files(weather, more_files))
    settings = _given(**flags | {"warming": options.numbers(warming, "--warming")})
    with collected_notes() as notes, output_folder(out, overwrite=overwrite, command="site") as folder:
        write_site(simulate_site(**settings), folder, notes, _as_flags(settings))
    options.name_results(out)


def validate(
    observed: Annotated[Path, Argument(metavar="OBSERVED", help="A life table, or summaries of its stages.")],
    more_files: MoreFiles = None,
    species: options.SpeciesName = None,
    weather: WeatherFiles = None,
    start: Annotated[
        str | None, flag("YYYY-MM-DD", "When the eggs were laid. Default: the weather's first day.")
    ] = None,
    repeats: Repeats = None,
    seed: options.Seed = None,
    columns: Columns = None,
    date_order: DateOrder = None,
    date_format: options.DateFormat = None,
    first_day: FirstDay = None,
    max_gap: MaxGap = None,
    failed_flags: FailedFlags = None,
    units: options.Units = None,
    nodata: options.NoData = None,
    trust_climate: options.TrustClimate = None,
    out: options.OutFolder = Path("out/validation"),
    overwrite: options.Overwrite = False,
) -> None:
    """Set cohorts reared under natural temperatures beside simulated ones.

    Example: pestrisk validate cohort.csv --species bemisia-tabaci --weather logger.csv --out out/validation
    """
    from pestrisk.io.publish.folder import output_folder
    from pestrisk.species import load_species
    from pestrisk.weather.file_hints import checked_hints
    from pestrisk.weather.stations import read_weather
    from pestrisk.workflows.lifetable.stochastic import note_equal_fecundity
    from pestrisk.workflows.validate.comparison import check_size, compare
    from pestrisk.workflows.validate.reading import read_observations
    from pestrisk.workflows.validate.report import write_validation

    chosen, files = load_species(species or options.DEFAULT_SPECIES), _files(weather, more_files)
    chosen.require_demography()
    reading = _given(date_order=date_order, first_day=first_day, max_gap=max_gap, units=units, nodata=nodata)
    reading |= _given(columns=columns, date_format=date_format, failed_flags=failed_flags)
    reading |= _given(trust_climate=trust_climate)
    hints, drawing = checked_hints(reading), _given(start=start, repeats=repeats, seed=seed)
    with collected_notes() as notes, output_folder(out, overwrite=overwrite, command="validate") as folder:
        cohorts = read_observations(observed, [stage.name for stage in chosen.stages], hints.date_order)
        check_size(cohorts, repeats)
        sites, comparisons = read_weather(files, hints) if files else [], []
        note_equal_fecundity(chosen)
        with progress("Cohorts", len(cohorts)) as advance:
            for cohort in cohorts:
                comparisons.append(compare(chosen, cohort, sites, **drawing))
                advance(1)
        flags = _as_flags(_given(species=species, weather=files) | reading | drawing)
        write_validation(chosen, comparisons, folder, notes, {"Observed": observed, **flags})
    options.name_results(out)


def _files(weather: list[Path] | None, more: list[Path] | None) -> list[Path] | None:
    if more and not weather:
        raise InputError(
            f"{more[0]}: follows no flag. Put --weather before weather files, and write --at as LON,LAT."
        )
    return [*weather, *(more or [])] if weather else None


def _given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _as_flags(settings: dict[str, Any]) -> dict[str, object]:
    return {
        f"--{name.replace('_', '-')}": ", ".join(map(str, value)) if isinstance(value, list) else value
        for name, value in settings.items()
    }
