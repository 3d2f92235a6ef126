"""Zones with their rows of the summary, as a GeoPackage that QGIS colours by itself."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely

from pestrisk.areas.zones import Zone
from pestrisk.grid.sphere import LONLAT, polygons
from pestrisk.io.moving import move
from pestrisk.output.scales import ABSENT, NO_DATA, ramp_of
from pestrisk.output.staging import require_room

STYLES, GEOMETRY = "layer_styles", "geom"
# The format, SQLite and QGIS keep these beginnings for their own tables.
TAKEN = ("gpkg", "sqlite_", "rtree_", STYLES)
# GDAL before 3.7 warns of version 1.4, which is the default since 3.11.
VERSION = "1.2"
# In place of the time of writing, so that the same results give the same bytes.
DATE = "1970-01-01T00:00:00.000Z"
UTC_FLAG = 100  # as GDAL numbers time zones


def write_geopackage(zones: Sequence[Zone], summary: pd.DataFrame, path: Path) -> None:
    """A layer for each scenario and a feature for each zone. The file is whole, or there is an OSError."""
    from pyogrio.errors import DataLayerError, DataSourceError

    # A GIS draws the last on top.
    zones = sorted(zones, key=lambda zone: zone.finest)
    shapes = shapely.to_wkb([_multipolygon(zone.shape) for zone in zones])
    layers = {
        _layer_name(str(scenario)): _features(zones, str(scenario), rows)
        for scenario, rows in summary.groupby("scenario", sort=False)
    }
    # Not in a temporary folder: on Windows, a file from one stays private to its owner.
    staged = path.with_name(f".partial-{path.name}").absolute()
    staged.unlink(missing_ok=True)
    try:
        with _fixed_date():
            for layer, table in layers.items():
                _add_layer(staged, layer, table, shapes)
            _add_layer(staged, STYLES, _styles(list(layers)), None)
        _read_back(staged, dict.fromkeys(layers, len(zones)) | {STYLES: len(layers)})
        move(staged, path)
    except (DataLayerError, DataSourceError) as error:
        # SQLite has taken back the layer that did not fit.
        require_room(staged, sum(map(len, shapes)))
        cause = "a GeoPackage could not be written whole, as on a full disk"
        raise OSError(errno.EIO, cause, str(path.parents[1])) from error
    finally:
        staged.unlink(missing_ok=True)


@contextmanager
def _fixed_date() -> Iterator[None]:
    from pyogrio import get_gdal_config_option, set_gdal_config_options

    usual = get_gdal_config_option("OGR_CURRENT_DATE")
    set_gdal_config_options({"OGR_CURRENT_DATE": DATE})
    try:
        yield
    finally:
        set_gdal_config_options({"OGR_CURRENT_DATE": usual})


def _multipolygon(shape: shapely.Geometry) -> shapely.MultiPolygon:
    return shape if isinstance(shape, shapely.MultiPolygon) else shapely.MultiPolygon(list(polygons(shape)))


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
    return pd.concat([table, figures], axis=1)


def _add_layer(file: Path, layer: str, table: pd.DataFrame, shapes: np.ndarray | None) -> None:
    from pyogrio import raw

    columns = [column for _, column in table.items()]
    values = [
        each.to_numpy(bool, na_value=False) if each.dtype == "boolean" else each.to_numpy()
        for each in columns
    ]
    spatial: dict[str, Any] = {"geometry_type": "MultiPolygon", "crs": LONLAT}
    raw.write(
        str(file),
        shapes,
        values,
        list(table.columns),
        field_mask=[each.isna().to_numpy() for each in columns],
        gdal_tz_offsets={"update_time": np.full(len(table), UTC_FLAG)},
        layer=layer,
        driver="GPKG",
        dataset_options={"VERSION": VERSION},
        layer_options={"GEOMETRY_NAME": GEOMETRY, "SPATIAL_INDEX": "NO"},
        **({} if shapes is None else spatial),
    )


def _read_back(file: Path, rows: dict[str, int]) -> None:
    """GDAL does not report every write that fails, and starts afresh if it cannot open a file to add to."""
    from pyogrio import raw
    from pyogrio.errors import DataLayerError

    for layer, count in rows.items():
        _, found, _, _ = raw.read(str(file), layer=layer, columns=[], read_geometry=False, return_fids=True)
        if len(found) != count:
            raise DataLayerError(f"{layer} has {len(found)} of {count} rows")


def _styles(layers: list[str]) -> pd.DataFrame:
    """The table in which QGIS looks for a layer's default style."""
    texts = dict.fromkeys(("f_table_catalog", "f_table_schema", "styleSLD", "description", "owner", "ui"), "")
    style = {"styleName": "Suitable share", "styleQML": _style_text(), "useAsDefault": True}
    table = pd.DataFrame({"f_table_name": layers, "f_geometry_column": GEOMETRY} | style | texts)
    return table.assign(update_time=np.full(len(layers), DATE.removesuffix("Z"), "datetime64[ms]"))


def _style_text() -> str:
    steps = zip(pairwise(range(0, 101, 10)), ramp_of("inferno", 0.94, 0.2, 10), strict=True)
    classes = [(-1.0, -1.0, NO_DATA, "no data"), (0.0, 0.0, ABSENT, "none suitable")]
    classes += [(low / 100, high / 100, colour, f"{low}–{high} %") for (low, high), colour in steps]
    root = Element("qgis", version="3.28.0", styleCategories="Symbology")
    share = 'coalesce("suitable_share", -1)'
    renderer = SubElement(root, "renderer-v2", type="graduatedSymbol", attr=share)
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    for number, (low, high, colour, label) in enumerate(classes):
        SubElement(ranges, "range", lower=str(low), upper=str(high), symbol=str(number), label=label)
        fill = SubElement(
            SubElement(symbols, "symbol", type="fill", name=str(number)), "layer", {"class": "SimpleFill"}
        )
        for key, value in {"color": colour, "outline_color": "#666666", "outline_width": "0.1"}.items():
            SubElement(fill, "prop", k=key, v=value)
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"
