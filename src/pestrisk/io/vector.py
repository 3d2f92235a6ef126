"""The one opener of shapefiles, GeoPackages, GeoJSON, KML and FlatGeobuf, also in a zip.

GeoJSON must be valid and in UTF-8. A shapefile without its .cpg file is read as Latin-1.
"""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from pestrisk.feedback import InputError
from pestrisk.io.files_read import mark_read
from pestrisk.io.source import Source

VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".kml", ".fgb")
MOST_JSON_BYTES = 2 * 10**9


@dataclass(frozen=True)
class Features:
    """A shape for each row of `fields`, or None where it has none. `crs` is None if the file states none."""

    shapes: np.ndarray
    fields: pd.DataFrame
    crs: str | None
    files: tuple[Path, ...]


def read_vector(given: str | Path | Source) -> Features:
    """The features of `FILE`, `FILE#LAYER` or `ZIP#FILE#LAYER`, in the file's own coordinates."""
    from pyogrio import list_layers, raw
    from pyogrio.errors import DataLayerError, DataSourceError

    source = Source.parse(given)
    if not source.path.is_file():
        raise InputError(f"{given}: there is no such file. Check the path.")
    # Publishers put a shapefile's metadata beside it as JSON.
    source = replace(source, path=source.path.absolute()).unpacked([".shp"]).unpacked(VECTOR_SUFFIXES)
    mark_read(source.files)
    # GISCO's downloads hold further zips.
    address = f"/vsizip/{{{source.gdal_path}}}" if source.name.lower().endswith(".zip") else source.gdal_path
    empty = InputError(f"{given}: holds no shapes. Export the layer again with its features.")
    try:
        # GDAL warns of heights, measures and open rings, which do not matter here.
        with warnings.catch_warnings(action="ignore"):
            if not (layers := [name for name, kind in list_layers(address) if kind]):
                raise empty
            layer, _ = source.choose(layers, "layer")
            about, _, shapes, columns = raw.read(address, layer=layer, force_2d=True)
            shapes = shapely.from_wkb(shapes, on_invalid="fix")
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        raise InputError(
            f"{given}: cannot be read as a vector file ({str(error).partition(';')[0]}). Save it again from "
            "a GIS, in UTF-8. A shapefile needs its .shx, .dbf and .prj files beside it."
        ) from error
    if source.name.lower().endswith("json"):
        # GDAL passes over a faulty feature without a word. A point without a place is left to the caller.
        written = len(re.findall(rb'"geometry"\s*:\s*\{', source.read_bytes(MOST_JSON_BYTES)))
        if (read := np.sum(shapely.is_geometry(shapes) | (about["geometry_type"] == "Point"))) < written:
            raise InputError(
                f"{given}: only {read:,} of its {written:,} shapes are valid GeoJSON. Correct the spelling "
                "of their types and any coordinate that is no number, or export it again."
            )
    shapes[shapely.is_empty(shapes)] = None
    if shapely.is_missing(shapes).all():
        raise empty
    # A GeoPackage names a missing coordinate system "Undefined geographic SRS" or the like.
    crs = None if "undefined" in (about["crs"] or "undefined")[:40].lower() else about["crs"]
    fields = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), range(len(shapes)))
    return Features(shapes, fields, crs, source.files)
