"""The functions that programs call to make maps. Settings have the names of the scenario file's keys."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from pestrisk.climate.cube import hourly_cube
from pestrisk.climate.own_layout import mark_checked, require_dataset
from pestrisk.climate.source import name_or_dataset, open_source
from pestrisk.engine.tasks import lazy_results
from pestrisk.feedback import InputError
from pestrisk.io.files_read import mark_read
from pestrisk.io.publish.folder import output_folder, require_vacant
from pestrisk.io.toml import validate
from pestrisk.results.attributes import decoded
from pestrisk.settings.loading import resolved
from pestrisk.settings.planning import open_area, plan
from pestrisk.settings.schema import Area, Modelling, Reading
from pestrisk.species import Species, load_species
from pestrisk.verdict.change import compare


def open_climate(
    source: str | Path | xr.Dataset = "builtin", *, region: Any = None, **settings: Any
) -> xr.Dataset:
    """A climate as a lazy Dataset of `tmin` and `tmax` in °C, by (month, y, x) or (year, day, y, x).

    `source` and `region` take what `--climate` and `--region` do; a box may be four numbers, and
    `source` may be a Dataset, which is read as a NetCDF file would be.
    Further settings are `grid` and `mask`, and those that describe files: `units`, `nodata`, `crs`,
    `variables`, `date_format`, `first_month`, `month_order` and `trust_climate`.

    >>> dict(open_climate("builtin", region=(10, 40, 15, 45)).sizes)
    {'month': 12, 'y': 20, 'x': 20}
    """
    name, given = name_or_dataset(source)
    area = resolved(Area, {"climate": name, "region": region, **settings}, "open_climate")
    climates = open_area(area, given=given)
    return mark_checked(_made_from(climates.files, climates.datasets[0].rio.write_coordinate_system()))


def hourly(climate: xr.Dataset, *, daily: Literal["spline", "step"] = "spline", **hints: Any) -> xr.DataArray:
    """The temperatures that the PBDM sees, in °C, as a lazy cube by ([year,] day, hour, y, x).

    Days count from 0, and hours are solar time (de Wit et al. 1978). `climate` and `hints` are as for
    `risk`.

    >>> hourly(open_climate("builtin", region=(10, 40, 15, 45))).shape
    (365, 24, 20, 20)
    """
    method = validate(Modelling, {"daily": daily}, "hourly").daily
    return hourly_cube(open_source(climate, **validate(Reading, hints, "hourly").hints), method)


def risk(
    species: str | Path | Species,
    climate: xr.Dataset,
    *,
    warming: float | Sequence[float] | None = None,
    models: Sequence[str] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Every layer by (scenario, y, x), with the changes from the first scenario. Lazy: call `.compute()`.

    `warming` is in °C, by default 0, 1 and 2. `models` are among "indices", "cohort", "pbdm",
    "phenology", "warmth" and "stress", by default all that the species has. Further settings are `daily`,
    `spells`, `scenarios`, `thresholds`, `deciding_model`, `verdict_rule`, `start_day_north`,
    `start_day_south`, `event_generations`, `mean_dates`, `stage_on`, `draws`, `seed`, `bands`, `sensitivity`
    and `warming_needed`.

    `climate` comes from `open_climate`, or is any Dataset that it could read as a NetCDF file: minima and
    maxima by month or day, or hours, on `lon` and `lat` or a projected grid. The settings that describe
    files, such as `units`, `variables`, `crs` and `trust_climate`, describe it too. An experiment that
    is not the Earth's climate at its coordinates needs `trust_climate=True`.

    >>> layers = risk("bemisia-tabaci", open_climate("builtin", region="Malta")).compute()
    >>> layers.scenario.values.tolist()
    ['baseline', 'plus1', 'plus2']
    """
    require_dataset(climate)
    said = {key: settings.pop(key) for key in Reading.model_fields if key in settings}
    modelling = resolved(Modelling, {"warming": warming, "models": models, **settings}, "risk")
    area = validate(Area, said, "risk")
    climates = open_area(area, modelling.all_scenarios(), climate)
    job = plan(load_species(species), modelling, climates)
    return _made_from(climates.files, compare(lazy_results(job, climates.datasets)))


def _made_from(files: list[Path], lazy: xr.Dataset) -> xr.Dataset:
    """A lazy Dataset reads its files only when it is written, and must not be written over them."""
    lazy.encoding["files"] = list(dict.fromkeys(files))
    return lazy


def write_geotiffs(results: xr.Dataset, folder: str | Path, *, overwrite: bool = False) -> None:
    """Write the layers of `risk` as `folder`/SCENARIO/LAYER.tif, each with its QGIS style.

    The layers are computed in memory first; `run` is for grids too large for that.
    """
    from pestrisk.output.rasters import raster_names, write_rasters

    with output_folder(Path(folder), overwrite=overwrite, command="write_geotiffs") as work:
        mark_read(results.encoding.get("files", ()))
        results = decoded(results)
        if "scenario" not in results.dims:
            results = results.expand_dims("scenario")
        if "label" in results.coords:  # that of one chosen scenario has lost its dimension
            results = results.assign_coords(label=results["label"].variable.set_dims("scenario"))
        require_vacant(Path(folder), "write_geotiffs", raster_names(results, ["tif"]))
        write_rasters(results.compute(), work)


def run(
    scenario_file: str | Path | None = None,
    *,
    out: str | Path,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> None:
    """What `pestrisk run` does: write rasters, maps, tables and the report to the folder `out`.

    `settings` override those of the scenario file. `climate` may be a Dataset, as for `risk`. With a list of
    `species`, or "all", each gets a folder in `out`, and they are compared.
    """
    from pestrisk.workflows.assess.assess import assess

    assess(Path(scenario_file) if scenario_file else None, settings, Path(out), workers, scheduler, overwrite)


def make_report(results: str | Path, *, out: str | Path, overwrite: bool = False, **settings: Any) -> None:
    """What `pestrisk report` does: tables, maps and the report from the folder of a finished run.

    Settings are `zones`, `zone_field`, `hosts`, `host_units`, `records` with its hints, `period`, `formats`,
    and a `region` to cut the run to. The run's own hold where none is given; "none" leaves a file out.
    """
    from pestrisk.workflows.assess.reporting import report_again

    if not isinstance(results, str | PathLike):
        raise InputError("make_report takes the folder that `run` wrote. For a Dataset, there is print_map.")
    report_again(Path(results), settings, Path(out), overwrite)
