"""From a run's layers to its rasters, tables, maps and report."""

import gc
from collections.abc import Collection, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from shapely import Geometry

from pestrisk.areas.region import Region
from pestrisk.engine.memory import release_memory
from pestrisk.feedback import collected_notes, note, some_of
from pestrisk.output.colours import scale_of
from pestrisk.output.csv_files import write_csv
from pestrisk.output.rasters import raster_names, write_rasters
from pestrisk.output.scales import Scale
from pestrisk.results.layers import EXPOSED_HOST_AREA, HOST_AREA, ZONE_LAYER
from pestrisk.results.windows import CHUNKS, fits_in_memory, in_memory
from pestrisk.species import Species
from pestrisk.verdict.change import compare
from pestrisk.verdict.exposure import with_host_layers
from pestrisk.verdict.scores import RecordCheck, check_records
from pestrisk.verdict.summary import Summary, summarise
from pestrisk.verdict.zoning import Zoning
from pestrisk.workflows.assess.overlays import Overlays

if TYPE_CHECKING:
    from pestrisk.records.reading import Records

MOST_BYTES_IN_MEMORY = 400e6
LEAST_SHARE_DRAWN = 1 / 3
RECORD_TABLES = ("scores", "points", "misses", "rejected")


class Finished(NamedTuple):
    """A run's layers, and what its report says of it."""

    results: xr.Dataset
    species: Species
    settings_toml: str
    notes: list[str]
    masked: bool = False


class ZoneShares(NamedTuple):
    shapes: list[Geometry]  # in longitude and latitude
    shares: np.ndarray  # the suitable share by (scenario, zone), or NaN


def scope_attributes(region: Region | None, period: str | None) -> dict[str, str]:
    """What results say of their area and their years. A stated period goes before the climate's own."""
    return {key: text for key, text in (("region", region and region.name), ("period", period)) if text}


def layer_files(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    by_format = {
        "zarr": ["results.zarr"],
        "nc": ["results.nc"],
        "html": ["report.html"],
        "png": [f"maps/{name}.png" for name, layer in results.items() if "year" not in layer.dims],
    }
    return [name for each in formats for name in by_format.get(each, ())] + raster_names(results, formats)


def result_names(results: xr.Dataset, overlays: Overlays, formats: Collection[str]) -> list[str]:
    """The files that a run may write beside its summary and its settings. `results` may be lazy."""
    results, status = compare(results), results["establishment_status"].variable
    if overlays.zoning.hosts:
        results = results.assign({HOST_AREA: status[0], EXPOSED_HOST_AREA: status})
    names = [*layer_files(results, formats), "totals.csv"]
    if overlays.zoning.zones:
        names += ["zones.gpkg", f"maps/{ZONE_LAYER}.png"] if "png" in formats else ["zones.gpkg"]
    return names + [f"records/{name}.csv" for name in RECORD_TABLES if overlays.records]


def present(
    run: Finished, folder: Path, overlays: Overlays, formats: Collection[str], workers: int
) -> Summary:
    release_memory()
    layers = with_host_layers(run.results, overlays.zoning)
    # A large grid is read window by window, and has no memory to spare for two things at once.
    whole = fits_in_memory(layers, MOST_BYTES_IN_MEMORY)
    results = compare(layers.compute() if whole else layers.chunk(CHUNKS))

    write_grids = partial(write_rasters, results, folder, formats=formats, workers=workers)
    with ThreadPoolExecutor(1) as beside, collected_notes() as notes:
        # GDAL needs no GIL, and the rest is mostly Python.
        grids = beside.submit(write_grids, scales=_scales(results)) if workers > 1 and whole else None
        checked = (
            _check_records(overlays.records, results, overlays.zoning, folder) if overlays.records else None
        )
        summary = summarise(results, overlays.zoning)
        write_csv(summary.table, folder / "summary.csv")
        write_csv(summary.totals, folder / "totals.csv")
        if overlays.zoning.zones:
            from pestrisk.output.geopackage import write_geopackage

            write_geopackage(overlays.zoning.zones, summary.table, folder / "zones.gpkg")
        release_memory()
        picture = results if whole else compare(in_memory(layers, MOST_BYTES_IN_MEMORY))
        if {"png", "html"} & set(formats):
            _write_pages(run._replace(results=picture), summary, checked, folder, formats, workers, notes)
        if grids:
            grids.result()
        elif {"tif", "asc"} & set(formats):
            scales = _scales(picture)
            del picture
            if not whole:
                gc.collect()  # a Dataset and its accessors hold each other
                release_memory()
            write_grids(scales=scales)
    if "nc" in formats:
        from pestrisk.output.netcdf_file import write_netcdf

        write_netcdf(results, folder / "results.nc")
    return summary


def _scales(picture: xr.Dataset) -> dict[Hashable, Scale]:
    return {name: scale_of(picture, str(name)) for name in picture.data_vars}


def zone_shares(summary: Summary, masked: bool) -> ZoneShares:
    """The places that hold no others, as far as they lie in the region.

    A few cells at its edge do not speak for a place, unless a mask has chosen them.
    """
    zoning, table = summary.zoning, summary.places.set_index(["scenario", "zone"])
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
    return ZoneShares(list(shapes.values()), shares.to_numpy())


def _write_pages(
    run: Finished,
    summary: Summary,
    records: RecordCheck | None,
    folder: Path,
    formats: Collection[str],
    workers: int,
    further_notes: Collection[str],
) -> None:
    from pestrisk.output.maps import Maps, write_maps
    from pestrisk.workflows.assess.report import key_maps, write_report

    maps, zone_map = Maps(run.results, records), b""
    if summary.zoning.zones and (zones := zone_shares(summary, run.masked)).shapes:
        zone_map = maps.zones_png(*zones)
    drawn = key_maps(maps) if "html" in formats else {}
    with ThreadPoolExecutor(min(workers, 2)) as pool:
        files = []
        if "png" in formats:
            every = drawn | {ZONE_LAYER: zone_map} if zone_map else drawn
            files.append(
                pool.submit(
                    write_maps, run.results, folder / "maps", records=records, workers=workers, drawn=every
                )
            )
        if "html" in formats:
            noted = run._replace(notes=list(dict.fromkeys([*run.notes, *further_notes])))
            files.append(
                pool.submit(write_report, noted, folder / "report.html", summary, records, zone_map, drawn)
            )
        for each in files:
            each.result()


def _check_records(records: "Records", results: xr.Dataset, zoning: Zoning, folder: Path) -> RecordCheck:
    checked = check_records(records, results, zoning)
    (folder / "records").mkdir()
    for name in RECORD_TABLES:
        write_csv(getattr(checked, name), folder / "records" / f"{name}.csv")
    return checked
