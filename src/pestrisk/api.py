"""The functions that programs call to make maps. Settings have the names of the scenario file's keys."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path

import xarray as xr

from pestrisk.climate.alignment import QUICK_TILE, USUAL_TILE, Climates, Tiling
from pestrisk.climate.datasets import mark_checked, require_dataset
from pestrisk.climate.hourly import hourly_cube
from pestrisk.climate.source import is_named, open_source
from pestrisk.climate.variables import RAIN
from pestrisk.engine.held import HeldClimates
from pestrisk.engine.tasks import lazy_results
from pestrisk.feedback import InputError, note
from pestrisk.io.files_read import mark_read
from pestrisk.io.publish.folder import output_folder, require_vacant
from pestrisk.io.toml import validate
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.planning import further_variables, is_quick, open_area, plan
from pestrisk.settings.schema import Area, Computing, Extent, Modelling, ReportSettings, Settings
from pestrisk.settings.shared import Daily, Reading, Watering
from pestrisk.species import SpeciesLike, load_species
from pestrisk.verdict.change import compare
from pestrisk.workflows.assess.field_files import with_field_files


@with_keywords
def open_climate(
    source: str | Path | xr.Dataset = "builtin",
    *,
    also: str | Sequence[str] = (),
    extent: Extent,
    reading: Reading,
) -> xr.Dataset:
    """A climate as a lazy Dataset of `tmin` and `tmax` in °C, by (month, y, x) or (year, day, y, x).

    If it has rain, that is `prec`, in mm a month or a day.

    Parameters
    ----------
    source : str, Path or xarray.Dataset
        "builtin", "worldclim[:10m|5m|2.5m|30s]", a path, or a Dataset, which is read as a NetCDF file is.
    also : str or sequence of str
        Further variables that it must have. With "prec", WorldClim's rain is fetched, and a climate without
        rain takes the built-in one's.
    {extent}
    {reading}

    Examples
    --------
    >>> dict(open_climate("builtin", region=(10, 40, 15, 45)).sizes)
    {'month': 12, 'y': 20, 'x': 20}
    """
    area = validate(Area, {"climate": source, **extent.given, **reading.given}, "open_climate")
    also = [also] if isinstance(also, str) else list(also)
    if RAIN in also or area.rain:
        climates = open_area(area, also=[*also, RAIN], watering=Watering())
    else:
        climates = _with_any_rain(area, also)
    return mark_checked(_made_from(climates.files, climates.datasets[0].rio.write_coordinate_system()))


def _with_any_rain(area: Area, also: list[str]) -> Climates:
    """Most species need none, so rain is never fetched for them, and its faults do not stop them."""
    if is_named(area.climate) and area.climate.lower().startswith("worldclim"):
        return open_area(area, also=also)
    try:
        return open_area(area, also=[*also, RAIN])
    except InputError as fault:
        climates = open_area(area, also=also)
        note(f"The climate's rain is left out. {fault}")
        return climates


@with_keywords
def hourly(climate: xr.Dataset, *, days: Daily, reading: Reading) -> xr.DataArray:
    """The temperatures that the PBDM sees, in °C, as a lazy cube by ([year,] day, hour, y, x).

    Days count from 0, and hours are solar time (de Wit et al. 1978).

    Parameters
    ----------
    climate : xarray.Dataset
        As for `risk`.
    {days}
    {reading}

    Examples
    --------
    >>> hourly(open_climate("builtin", region=(10, 40, 15, 45))).shape
    (365, 24, 20, 20)
    """
    return hourly_cube(open_source(climate, **reading.hints), days.daily)


@with_keywords
def risk(species: SpeciesLike, climate: xr.Dataset, *, modelling: Modelling, reading: Reading) -> xr.Dataset:
    """Every layer by (scenario, y, x), with the changes from the first scenario. Lazy: call `.compute()`.

    Parameters
    ----------
    species : str, Path, dict or Species
        A catalogue id, name or EPPO code; a species file; or that file's tables.
    climate : xarray.Dataset
        From `open_climate`, or any Dataset that it could read as a NetCDF file: minima and maxima by month
        or day, or hours, on `lon` and `lat` or a projected grid. The keywords that describe a climate's files
        describe it too. An experiment that is not the Earth's climate at its coordinates needs
        `trust_climate=True`.
    {modelling}
    {reading}

    Examples
    --------
    >>> layers = risk("bemisia-tabaci", open_climate("builtin", region="Malta")).compute()
    >>> layers.scenario.values.tolist()
    ['baseline', 'plus1', 'plus2']
    """
    require_dataset(climate)
    pest = load_species(species)
    modelling = with_field_files(modelling)
    also = further_variables([pest], modelling)
    # Here each layer of each tile is a task, and in small tiles those cost more than the seasonal models do.
    tiling = Tiling(least_side=QUICK_TILE if is_quick([pest], modelling) else 0)
    climates = open_area(Area(**reading.given), modelling.all_scenarios(), climate, also, modelling, tiling)
    job = plan(pest, modelling, climates)
    return _made_from(climates.files, compare(lazy_results(job, climates.datasets)))


@with_keywords
def prepare_risk(
    climate: xr.Dataset, *, modelling: Modelling, reading: Reading
) -> Callable[[SpeciesLike], xr.Dataset]:
    """A function that gives the layers of `risk` for one species after another, computed and at once.

    It holds the climate in memory, and reruns only the models whose part of the species has changed since
    its last call. A changed limit reruns none.

    Parameters
    ----------
    climate : xarray.Dataset
        As for `risk`. Later changes to it have no effect.
    {modelling}
    {reading}

    Examples
    --------
    >>> risk_of = prepare_risk(open_climate("builtin", region="Spain"), warming=0)
    >>> beetle = load_species("popillia-japonica").model_dump(exclude_unset=True)
    >>> hardier = beetle | {"cold": beetle["cold"] | {"limit": 900, "severe_limit": None}}
    >>> [risk_of(each).sizes["scenario"] for each in (beetle, hardier)]
    [1, 1]
    """
    require_dataset(climate)
    climate = climate.copy(deep=True)
    modelling = with_field_files(modelling)

    @lru_cache(maxsize=2)
    def held(*also: str) -> tuple[Climates, HeldClimates]:
        scenarios = modelling.all_scenarios()
        climates = open_area(
            Area(**reading.given), scenarios, climate, also, modelling, Tiling(least_side=USUAL_TILE)
        )
        return climates, HeldClimates(climates.datasets)

    def risk_of(species: SpeciesLike) -> xr.Dataset:
        pest = load_species(species)
        climates, tiles = held(*further_variables([pest], modelling))
        return _made_from(climates.files, compare(tiles.results(plan(pest, modelling, climates))))

    return risk_of


def _made_from(files: list[Path], lazy: xr.Dataset) -> xr.Dataset:
    """A lazy Dataset reads its files only when it is written, and must not be written over them."""
    lazy.encoding["files"] = list(dict.fromkeys(files))
    return lazy


def write_geotiffs(results: xr.Dataset, folder: str | Path, *, overwrite: bool = False) -> None:
    """Write the layers of `risk` as `folder`/SCENARIO/LAYER.tif, each with its QGIS style.

    The layers are computed in memory first; `run` is for grids too large for that.

    Parameters
    ----------
    results : xarray.Dataset
        From `risk`, or a stored run; all of it, or some of its layers and scenarios.
    folder : str or Path
        Where the files go. It is made if need be.
    overwrite : bool
        Replace earlier results in `folder`.

    Examples
    --------
    >>> layers = risk("bemisia-tabaci", open_climate("builtin", region="Malta"))
    >>> write_geotiffs(layers, "out/geotiffs")  # doctest: +SKIP
    """
    from pestrisk.output.maps.contents import checked
    from pestrisk.output.rasters import raster_names, write_rasters

    with output_folder(Path(folder), overwrite=overwrite, command="write_geotiffs") as work:
        mark_read(results.encoding.get("files", ()))
        results = checked(results)
        if "scenario" not in results.dims:
            results = results.expand_dims("scenario")
        if "label" in results.coords:  # that of one chosen scenario has lost its dimension
            results = results.assign_coords(label=results["label"].variable.set_dims("scenario"))
        require_vacant(Path(folder), raster_names(results, ["tif"]))
        write_rasters(results.compute(), work)


@with_keywords
def run(
    scenario_file: str | Path | None = None,
    *,
    out: str | Path,
    overwrite: bool = False,
    settings: Settings,
    computing: Computing,
) -> None:
    """What `pestrisk run` does: write rasters, maps, tables and the report to a folder.

    Parameters
    ----------
    scenario_file : str, Path or None
        A TOML file of settings. Keywords override it; one that is left out, or None, does not.
    out : str or Path
        The folder for the results.
    overwrite : bool
        Replace earlier results in `out`.
    {settings}
    {computing}

    Examples
    --------
    >>> run(species="bemisia-tabaci", region="Spain", warming=[0, 2], out="out/spain")  # doctest: +SKIP
    """
    from pestrisk.workflows.assess.assess import assess

    assess(Path(scenario_file) if scenario_file else None, settings.given, Path(out), computing, overwrite)


@with_keywords
def make_report(
    results: str | Path, *, out: str | Path, overwrite: bool = False, settings: ReportSettings
) -> None:
    """What `pestrisk report` does: write tables, maps and the report from a finished run.

    The run's own zones, hosts and records hold where none are given; "none" leaves them out.

    Parameters
    ----------
    results : str or Path
        The folder that `run` wrote.
    out : str or Path
        The folder for the new report.
    overwrite : bool
        Replace earlier results in `out`.
    {settings}

    Examples
    --------
    >>> make_report("out/eu", zones="NUTS.geojson", out="out/eu-nuts")  # doctest: +SKIP
    """
    from pestrisk.workflows.assess.reporting import report_again

    if not isinstance(results, str | PathLike):
        raise InputError("make_report takes the folder that `run` wrote. For a Dataset, there is print_map.")
    report_again(Path(results), settings, Path(out), overwrite)
