"""From a run's layers to its rasters, tables, maps and report."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from shapely import Geometry

from pestrisk.areas.region import Region
from pestrisk.feedback import collected_notes, note, some_of
from pestrisk.grid.cells import Cells
from pestrisk.output.csv_files import write_csv
from pestrisk.output.rasters import raster_names
from pestrisk.results.layers import BOUNDARIES, EXPOSED_HOST_AREA, HOST_AREA, ZONE_LAYER
from pestrisk.results.windows import CHUNKS, fits_in_memory
from pestrisk.species import Species
from pestrisk.verdict.change import compare, without_cells
from pestrisk.verdict.exposure import with_host_layers
from pestrisk.verdict.known_range import AreaCheck
from pestrisk.verdict.presence import Presence, presence_of
from pestrisk.verdict.scores import RecordCheck, check_records
from pestrisk.verdict.summary import Summary, summarise
from pestrisk.workflows.assess.layer_files import LayerFiles, most_at_once
from pestrisk.workflows.assess.overlays import Overlays

MOST_BYTES_IN_MEMORY = 400e6
MOST_BYTES_AT_ONCE = 60e6
LEAST_SHARE_DRAWN = 1 / 3
RECORD_TABLES = ("scores", "points", "misses", "rejected")
AREAS_TABLE = "records/areas.csv"


@dataclass
class Run:
    """One species' layers, and all that its files say of them. `present` adds the summary."""

    name: str  # of its folder among several species', or else empty
    results: xr.Dataset
    species: Species
    settings_toml: str
    masked: bool
    notes: list
    overlays: Overlays
    folder: Path  # where its files are written
    summary: Summary = field(init=False)
    known_range: pd.DataFrame | None = field(init=False, default=None)  # as `AreaCheck` gives it

    @cached_property
    def presence(self) -> Presence:
        return presence_of(self.species, self.overlays.zoning, Cells.of(self.results))


class ZoneShares(NamedTuple):
    shapes: list[Geometry]  # in longitude and latitude
    shares: np.ndarray  # the suitable share by (scenario, zone), or NaN
    credit: str = ""


def scope_attributes(region: Region | None, period: str | None) -> dict[str, str]:
    """What results say of their area and their years. A stated period goes before the climate's own."""
    about = {"region": region.name, BOUNDARIES: region.credit} if region else {}
    return {key: text for key, text in (*about.items(), ("period", period)) if text}


def layer_files(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    by_format = {
        "zarr": ["results.zarr"],
        "nc": ["results.nc"],
        "html": ["report.html"],
        "png": [f"maps/{name}.png" for name, layer in results.items() if "year" not in layer.dims],
    }
    return [name for each in formats for name in by_format.get(each, ())] + raster_names(results, formats)


def result_names(run: Run, formats: Collection[str]) -> list[str]:
    """The files that it may write beside its summary and its settings. Its results may be lazy."""
    results = without_cells(run.results)
    zoning = run.overlays.zoning
    status = results["establishment_status"].variable
    if zoning.hosts:
        results = results.assign({HOST_AREA: status[0], EXPOSED_HOST_AREA: status})
    names = [*layer_files(results, formats), "totals.csv"]
    if zoning.zones:
        names += ["countries.csv", "zones.gpkg"]
        names += [f"maps/{ZONE_LAYER}.png"] if "png" in formats else []
    if records := run.overlays.records:
        names += [f"records/{name}.csv" for name in RECORD_TABLES if len(records.rows)]
        names += [AREAS_TABLE] if len(records.areas) else []
    return names


def present(run: Run, formats: Collection[str], workers: int) -> None:
    results = with_host_layers(run.results, run.overlays.zoning)
    results = results.compute() if is_small(results) else results
    with collected_notes() as notes:
        records = _check_records(run, results)
        with ThreadPoolExecutor(min(workers, most_at_once(results))) as pool:
            tables = pool.submit(_write_tables, run, results, workers)
            files = LayerFiles(results, run.folder, formats, records)
            if {"tif", "asc", "png", "html"} & set(formats):
                list(pool.map(files.write, map(str, results)))
            tables.result()
        pictures = files.pictures
        if pictures and run.overlays.zoning.zones and (zones := zone_shares(run.summary, run.masked)).shapes:
            pictures.maps.keep_zones(*zones)
            pictures.save(ZONE_LAYER, pictures.maps.kept[ZONE_LAYER])
    run.notes += notes
    if pictures and pictures.explorer:
        from pestrisk.workflows.assess.report import write_report

        write_report(run, pictures.maps, pictures.explorer, records)
    if "nc" in formats:
        from pestrisk.output.netcdf_file import write_netcdf

        write_netcdf(
            compare(results if is_small(results) else results.chunk(CHUNKS)), run.folder / "results.nc"
        )


def is_small(results: xr.Dataset) -> bool:
    """Whether all its layers are read at once. Writing them is then mostly Python's work."""
    return fits_in_memory(results, MOST_BYTES_AT_ONCE)


def _write_tables(run: Run, results: xr.Dataset, workers: int) -> None:
    zoning = run.overlays.zoning
    run.summary = summary = summarise(results, zoning, max(1, workers // 2))
    write_csv(summary.table, run.folder / "summary.csv")
    write_csv(summary.totals, run.folder / "totals.csv")
    if zoning.zones:
        from pestrisk.output.geopackage import write_geopackage

        write_csv(summary.countries, run.folder / "countries.csv")
        write_geopackage(zoning.zones, summary.table, run.folder / "zones.gpkg")


def _check_records(run: Run, results: xr.Dataset) -> RecordCheck | None:
    """Writes the tables of finds and of listed areas. The latter stays with the run."""
    if not (records := run.overlays.records):
        return None
    (run.folder / "records").mkdir(exist_ok=True)
    if len(records.areas):
        run.known_range = AreaCheck(records, run.species.name, run.overlays.zoning).table(results)
        write_csv(run.known_range, run.folder / AREAS_TABLE)
    if not len(records.rows):
        return None
    finds = check_records(records, results, run.overlays.zoning)
    for name in RECORD_TABLES:
        write_csv(getattr(finds, name), run.folder / f"records/{name}.csv")
    return finds


def zone_shares(summary: Summary, masked: bool) -> ZoneShares:
    """The places that hold no others, as far as they lie in the region.

    A few cells at its edge do not speak for a place, unless a mask has chosen them.
    """
    zoning = summary.zoning
    table = summary.places.set_index(["scenario", "zone"])
    assessed = table["area_km2"].groupby("zone").max()
    shapes = {name: shape for name, shape in zoning.finest.items() if name in assessed and shape}
    # Both are rounded, and a little must not show as none.
    shares = np.fmax(table["suitable_share"], table["suitable_km2"] / table["area_km2"]).unstack()
    shares = shares.reindex(summary.overall.index, columns=list(shapes))
    parts = assessed[list(shapes)] / zoning.km2_in_region(np.array(list(shapes.values()), object))
    scant = parts.index[(parts > 0) & (parts < LEAST_SHARE_DRAWN)].tolist()
    # A run of one valley has only a part of its one province.
    if scant and not masked and (parts >= LEAST_SHARE_DRAWN).any():
        note(f"Under a third of these zones has data, so their map leaves them blank: {some_of(scant)}.")
        shares[scant] = np.nan
    return ZoneShares(
        list(shapes.values()), shares.to_numpy(), zoning.zones[0].credit if zoning.zones else ""
    )
