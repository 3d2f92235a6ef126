"""Zones with their rows of the summary, as a GeoPackage that QGIS colours by itself."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyogrio import get_gdal_config_option, raw, set_gdal_config_options
from pyogrio.errors import DataLayerError, DataSourceError

from pestrisk.areas.vectors import CREDIT_FIELD
from pestrisk.areas.zones import Zone
from pestrisk.grid.sphere import LONLAT, polygons
from pestrisk.output.colours import SHARE_SCALE
from pestrisk.output.qgis import zone_style
from pestrisk.output.whole_files import whole_or_error

STYLES = "layer_styles"
GEOMETRY = "geom"
# The format, SQLite and QGIS keep these beginnings for their own tables.
TAKEN = ("gpkg", "sqlite_", "rtree_", STYLES)
# GDAL before 3.7 warns of version 1.4, which is the default since 3.11.
VERSION = "1.2"
# In place of the time of writing, so that the same results give the same bytes.
DATE = "1970-01-01T00:00:00.000Z"
UTC_FLAG = 100  # as GDAL numbers time zones


def write_geopackage(zones: Sequence[Zone], summary: pd.DataFrame, path: Path) -> None:
    """A layer for each scenario and a feature for each zone. The file is whole, or there is an OSError."""
    # A GIS draws the last on top.
    zones = sorted(zones, key=lambda zone: zone.finest)
    shapes = shapely.to_wkb([shapely.MultiPolygon(list(polygons(zone.shape))) for zone in zones])
    layers = {
        _layer_name(str(scenario)): _features(zones, str(scenario), rows)
        for scenario, rows in summary.groupby("scenario", sort=False)
    }
    layers[STYLES] = _styles(list(layers))
    path.unlink(missing_ok=True)
    # SQLite takes back a layer that does not fit.
    with whole_or_error(path, DataLayerError, DataSourceError, more=sum(map(len, shapes))), _fixed_date():
        for layer, table in layers.items():
            _add_layer(path, layer, table, None if layer == STYLES else shapes)
        # GDAL does not report every write that fails, and starts afresh if it cannot open a file to add to.
        for layer, table in layers.items():
            rows = raw.read(path.absolute(), layer, columns=[], read_geometry=False, return_fids=True)[1]
            if len(rows) != len(table):
                raise DataLayerError(f"{layer} lacks rows")


@contextmanager
def _fixed_date() -> Iterator[None]:
    usual = get_gdal_config_option("OGR_CURRENT_DATE")
    set_gdal_config_options({"OGR_CURRENT_DATE": DATE})
    try:
        yield
    finally:
        set_gdal_config_options({"OGR_CURRENT_DATE": usual})


def _layer_name(scenario: str) -> str:
    # No scenario's name has brackets, so this one is free.
    return f"scenario ({scenario})" if scenario.lower().startswith(TAKEN) else scenario


def _features(zones: Sequence[Zone], scenario: str, rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(
        [(zone.label, zone.code, zone.name, scenario, zone.finest) for zone in zones],
        columns=["zone", "zone_code", "zone_name", "scenario", "finest"],
    )
    figures = rows.set_index("zone").drop(columns=table.columns, errors="ignore").select_dtypes("number")
    figures = figures.reindex(table["zone"]).astype(float).reset_index(drop=True)
    # Either may have been rounded to 0: the area of a small zone, or the share of a large one.
    suitable = (figures["suitable_km2"] > 0) | (figures["suitable_share"] > 0)
    table["any_suitable"] = suitable.astype("boolean").where(suitable | (figures["area_km2"] > 0))
    if zones[0].credit:
        figures[CREDIT_FIELD] = zones[0].credit
    return pd.concat([table, figures], axis=1)


def _add_layer(file: Path, layer: str, table: pd.DataFrame, shapes: np.ndarray | None) -> None:
    values = [
        each.to_numpy(bool, na_value=False) if each.dtype == "boolean" else each.to_numpy()
        for _, each in table.items()
    ]
    raw.write(
        str(file.absolute()),
        shapes,
        values,
        list(table),
        field_mask=list(table.isna().to_numpy().T),
        gdal_tz_offsets={"update_time": np.full(len(table), UTC_FLAG)},
        layer=layer,
        driver="GPKG",
        dataset_options={"VERSION": VERSION},
        layer_options={"GEOMETRY_NAME": GEOMETRY, "SPATIAL_INDEX": "NO"},
        geometry_type=None if shapes is None else "MultiPolygon",
        crs=LONLAT,
    )


def _styles(layers: list[str]) -> pd.DataFrame:
    """The table in which QGIS looks for a layer's default style."""
    texts = dict.fromkeys(("f_table_catalog", "f_table_schema", "styleSLD", "description", "owner", "ui"), "")
    style = {"styleName": "Suitable share", "styleQML": zone_style(SHARE_SCALE), "useAsDefault": True}
    table = pd.DataFrame({"f_table_name": layers, "f_geometry_column": GEOMETRY} | style | texts)
    return table.assign(update_time=np.datetime64(0, "ms"))
