"""Several species on one climate, side by side: their tables as one, a map of their number, and a ranking."""

import re
from collections.abc import Collection, Sequence
from functools import partial, reduce
from operator import add
from pathlib import Path

import pandas as pd
import xarray as xr

from pestrisk.engine.helper import Helper
from pestrisk.feedback import progress
from pestrisk.output.csv_files import write_csv
from pestrisk.output.rasters import write_rasters
from pestrisk.results.layers import BOUNDARIES, RUN_LAYERS, SPECIES_SUITABLE, SUITABLE, layer_attributes
from pestrisk.results.windows import CHUNKS, in_memory
from pestrisk.species.limits import LIMITS
from pestrisk.verdict.presence import STATUSES, areas_text
from pestrisk.verdict.summary import factor_columns, outlook
from pestrisk.workflows.assess.presentation import MOST_BYTES_IN_MEMORY, Run, layer_files
from pestrisk.workflows.assess.sharing import presenting_each

ALONE = ""  # in place of the name of a folder, for the species of a run that has only one
# With those of the limiting factors, the columns that mean the same whatever a species' models.
COLUMNS = (
    r"zone.*|scenario|host_.*|(assessed|suitable)_share"
    r"|(area|transient|lost|(newly_|barely_|nearly_)?suitable)_km2"
)
KEPT_ATTRIBUTES = ("source", "climate", "period", "region", BOUNDARIES)


def comparison_names(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    """The files beside the species' folders. `results` are those of any one, and may be lazy."""
    formats = [each for each in formats if each != "zarr"]
    return ["comparison.csv", "totals.csv", *layer_files(species_count([results]), formats)]


def species_count(runs: Sequence[xr.Dataset]) -> xr.Dataset:
    """How many of the species can establish in each cell, lazily."""
    first = runs[0]
    verdicts = [each["establishment_status"].variable.chunk(CHUNKS) for each in runs]
    count = reduce(add, ((each == SUITABLE).astype("float32") for each in verdicts))
    count = count.where(verdicts[0].notnull())
    count.attrs = layer_attributes(RUN_LAYERS[SPECIES_SUITABLE])
    attrs = {key: first.attrs[key] for key in KEPT_ATTRIBUTES if key in first.attrs}
    counted = xr.Dataset({SPECIES_SUITABLE: count}, first["establishment_status"].coords, attrs)
    return counted.assign_attrs(species=f"{len(runs)} species").rio.write_crs(first.rio.crs)


def present_all(
    runs: Sequence[Run], top: Path, formats: Collection[str], workers: int, helpers: list[Helper], notes: list
) -> None:
    """Each run in its folder. Unless one is `ALONE`, their comparison goes to `top`, with the `notes`."""
    is_compared = runs[0].name != ALONE
    with progress("Writing", len(runs) + is_compared) as advance:
        with presenting_each(runs, formats, workers, helpers, partial(advance, 1)):
            count = _write_count(runs, top, formats, workers) if is_compared else None
        if count is not None:
            _write_comparison(runs, count, top, notes, formats)
            advance(1)


def _write_count(runs: Sequence[Run], folder: Path, formats: Collection[str], workers: int) -> xr.Dataset:
    """Returns it as its map shows it."""
    count = species_count([run.results for run in runs])
    picture = in_memory(count, MOST_BYTES_IN_MEMORY)
    count = count if "thinned_by" in picture.attrs else picture
    write_rasters(count, folder, formats=formats, workers=workers)
    if "nc" in formats:
        from pestrisk.output.netcdf_file import write_netcdf

        write_netcdf(count, folder / "results.nc")
    if "png" in formats:
        from pestrisk.output.maps import Maps

        (folder / "maps").mkdir(exist_ok=True)
        (folder / f"maps/{SPECIES_SUITABLE}.png").write_bytes(Maps(picture).keep(SPECIES_SUITABLE))
    return picture


def _write_comparison(
    runs: Sequence[Run], count: xr.Dataset, folder: Path, notes: list[str], formats: Collection[str]
) -> None:
    write_csv(pd.concat(_labelled(run.summary.table, run) for run in runs), folder / "comparison.csv")
    totals = [
        _labelled(run.summary.totals, run).assign(
            **{f"{status}_in": areas_text(run.presence.areas(status)) for status in STATUSES}
        )
        for run in runs
    ]
    write_csv(pd.concat(totals), folder / "totals.csv")
    if "html" in formats:
        from pestrisk.workflows.assess.comparison.report import write_report

        write_report(runs, {run.name: run.presence for run in runs}, count, folder / "report.html", notes)


def _labelled(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    about = pd.DataFrame({"species": run.name, "species_name": run.species.name}, table.index)
    factors = factor_columns()
    shared = table[[name for name in table if re.fullmatch(COLUMNS, name) or name in factors]]
    basis = {f"{limit.name}_limit": limit in run.species.limits for limit in LIMITS}
    return about.join(shared).assign(
        deciding_model=run.results.attrs["deciding_model"],
        **basis,
        outlook=outlook(table).where(table["area_km2"] > 0),
        status_in_region=run.presence.status,
        control_agent=run.species.control_agent,
        eu_priority=run.species.eu_priority,
    )
