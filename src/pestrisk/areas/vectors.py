"""Users' shapefiles, GeoPackages and GeoJSON, in any coordinate system, as longitude and latitude."""

import json
import shutil
import tempfile
import warnings
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely import Geometry, MultiPolygon

from pestrisk.areas.geojson import sound_geojson
from pestrisk.areas.zipped import members
from pestrisk.feedback import InputError, note, suggest
from pestrisk.grid.sphere import LONLAT, convert, from_sphere, is_lonlat, polygons, split_at_180

SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".kml", ".fgb")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# A side that is straight in a projection is a curve in degrees.
PIECES_PER_SIDE = 200
# A piece of this length strays from its curve by about a decimetre.
SHORTEST_PIECE_METRES = 2000


@dataclass(frozen=True)
class Features:
    """A shape for each row of `fields` (None where it has none), and the files that they came from."""

    shapes: np.ndarray
    fields: pd.DataFrame
    files: tuple[Path, ...]


def split_layer(source: str | Path) -> tuple[Path, str | None]:
    """The file and the layer of `FILE` or `FILE#LAYER`."""
    file, _, layer = str(source).rpartition("#")
    if Path(file).suffix.lower() in SUFFIXES and Path(layer).suffix.lower() not in SUFFIXES:
        return Path(file).expanduser(), layer
    return Path(source).expanduser(), None


def read_features(source: str | Path, crs: str | None = None) -> Features:
    """The features of `FILE` or `FILE#LAYER`. Polygons are made valid and split at 180°.

    A `crs` goes before the file's own.
    """
    path, layer = split_layer(source)
    stated, shapes, fields = _read(path, layer)
    crs = crs or stated
    west, south, east, north = shapely.total_bounds(shapes)
    in_degrees = west >= -360 and east <= 360.001 and south >= -90.001 and north <= 90.001
    if (crs is None or is_lonlat(crs)) and not in_degrees:
        raise InputError(
            f"{path}: x runs from {west:.7g} to {east:.7g} and y from {south:.7g} to {north:.7g}, which are "
            "not longitudes and latitudes, and the file names no projection. Set its coordinate system "
            "in a GIS and save it again (a shapefile keeps it in its .prj file)."
        )
    if crs is None:
        note(f"{path.name}: has no coordinate system, so read as longitude and latitude.")
    shapes = _in_degrees(shapes, crs or LONLAT, path)
    parts = SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    beside = (
        file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.lower() in parts
    )
    return Features(shapes, fields, tuple(sorted({path, *beside})))


def read_polygons(source: str | Path) -> Features:
    """The features that have an area."""
    features = read_features(source)
    kept = shapely.area(features.shapes) > 0
    if not kept.any():
        raise InputError(f"{source}: holds no polygons. Give a file of areas, not of points or lines.")
    if not kept.all():
        note(f"{Path(source).name}: {(~kept).sum()} of {kept.size} features have no area and are left out.")
    return Features(features.shapes[kept], features.fields[kept].reset_index(drop=True), features.files)


def _read(path: Path, layer: str | None) -> tuple[str | None, np.ndarray, pd.DataFrame]:
    from pyogrio import list_layers, raw
    from pyogrio.errors import DataLayerError, DataSourceError

    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: is not a vector file. Give one of: {', '.join(SUFFIXES)}.")
    inside = members(path, SUFFIXES)
    if inside and not any(name.lower().endswith(".shp") for name in inside.values()):
        return _read_member(path, inside, layer)
    content = sound_geojson(path) if path.suffix.lower().endswith("json") else _address(path)
    try:
        with warnings.catch_warnings():
            # GDAL warns of heights, measures and open rings, which do not matter or are mended here.
            warnings.simplefilter("ignore")
            layers = {name: number for number, (name, kind) in enumerate(list_layers(content)) if kind}
            number = layers[_choose(path, layer, list(layers))]
            about, _, shapes, columns = raw.read(content, layer=number, force_2d=True)
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        if isinstance(content, bytes):
            raise InputError(f"{path}: is not GeoJSON{_json_fault(content)}. Export it again.") from error
        raise InputError(
            f"{path}: cannot be read as a vector file. Save it again from a GIS; "
            "a shapefile needs its .shx, .dbf and .prj files beside it."
        ) from error
    shapes = shapely.from_wkb(shapes, on_invalid="fix")
    if not shapely.get_num_coordinates(shapes).any():
        raise InputError(f"{path}: holds no shapes. Export the layer again with its features.")
    # A GeoPackage names a missing coordinate system "Undefined geographic SRS" or the like.
    crs = None if "undefined" in (about["crs"] or "undefined")[:40].lower() else about["crs"]
    fields = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), range(len(shapes)))
    return crs, shapes, _as_utf8(fields) if about["encoding"].upper() == "ISO-8859-1" else fields


def _read_member(
    path: Path, inside: dict[str, str], layer: str | None
) -> tuple[str | None, np.ndarray, pd.DataFrame]:
    """A zip file's other vector files are its layers. GISCO's downloads hold GeoJSON, or further zips."""
    name = next(iter(inside)) if len(inside) == 1 else _choose(path, layer, list(inside))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(inside[name]).name)
        try:
            with zipfile.ZipFile(path) as archive, archive.open(inside[name]) as file, copy.open("wb") as out:
                shutil.copyfileobj(file, out)
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(f"{path}: cannot be unpacked here. Unpack it, or download it again.") from error
        try:
            return _read(copy, layer if len(inside) == 1 and layer != name else None)
        except InputError as error:
            message = str(error).replace(str(copy), f"{path}, {copy.name}")
            named = path.name if len(inside) == 1 else copy.name
            raise InputError(message.replace(f"'{copy.name}#", f"'{named}#")) from error


def _as_utf8(fields: pd.DataFrame) -> pd.DataFrame:
    """A shapefile without its .cpg file is read as Latin-1. Text that is sound UTF-8 is not so by chance."""
    texts = [name for name in fields if fields[name].dtype.kind == "O"]
    with suppress(UnicodeError):
        return fields.assign(**{name: fields[name].map(_recoded) for name in texts})
    return fields


def _recoded(value: object) -> object:
    return value.encode("latin-1").decode() if isinstance(value, str) else value


def _address(path: Path) -> str:
    """GDAL looks only at the top of a zip file, and a zipped folder keeps its shapefile one level down."""
    folders = {name.rpartition("/")[0] for name in members(path, (".shp",)).values()}
    if len(folders) == 1:
        return f"/vsizip/{path.absolute().as_posix()}/{folders.pop()}".rstrip("/")
    return str(path.absolute())


def _json_fault(content: bytes) -> str:
    try:
        json.loads(content)
    except json.JSONDecodeError as error:
        return f" (line {error.lineno}: {error.msg})"
    return ""


def _choose(path: Path, layer: str | None, names: list[str]) -> str:
    if not names:
        raise InputError(f"{path}: holds no shapes. Export the layer again with its features.")
    if layer is None and len(names) > 1:
        raise InputError(
            f"{path}: has the layers {', '.join(names)}. Name one, as in '{path.name}#{names[0]}'."
        )
    if layer is not None and layer not in names:
        raise InputError(f"{path}: has no layer '{layer}'. {suggest(layer, names)}")
    return layer or names[0]


def _in_degrees(shapes: np.ndarray, crs: str, path: Path) -> np.ndarray:
    shapes[shapely.is_empty(shapes)] = None
    has_area = shapely.get_dimensions(shapes) == 2
    if not is_lonlat(crs):
        shapes = _unprojected(shapes, has_area, crs, path)
    # Most polygons need no mending, which is slow.
    west, _, east, _ = shapely.bounds(shapes).T
    sound = (west >= -180) & (east <= 180) & (east - west <= 180) & shapely.is_valid(shapes)
    sound &= shapely.get_type_id(shapes) != shapely.GeometryType.GEOMETRYCOLLECTION  # its parts may overlap
    for row in np.flatnonzero(has_area):
        if sound[row]:
            shapes[row] = shapely.multipolygons(polygons(shapes[row]))
        else:
            shapes[row] = _planar(shapes[row], path) if is_lonlat(crs) else from_sphere(shapes[row])
    return shapes


def _unprojected(shapes: np.ndarray, has_area: np.ndarray, crs: str, path: Path) -> np.ndarray:
    wrong = f"{path}: its shapes cannot be placed on the globe. Correct its coordinate system in a GIS."
    shapes, curved = shapes.copy(), has_area & (shapely.length(shapes) > 0)
    pieces = shapely.length(shapely.envelope(shapes[curved])) / 4 / PIECES_PER_SIDE
    try:
        if (system := CRS.from_user_input(crs)).is_projected:
            pieces = np.maximum(pieces, SHORTEST_PIECE_METRES / system.axis_info[0].unit_conversion_factor)
        shapes[curved] = shapely.segmentize(shapes[curved], pieces)
        return shapely.transform(shapes, lambda points: _placed(points, crs, wrong))
    except ProjError as error:
        raise InputError(wrong) from error


def _placed(points: np.ndarray, crs: str, wrong: str) -> np.ndarray:
    points = np.column_stack(convert(points[:, 0], points[:, 1], crs, LONLAT))
    if np.isnan(points).any():
        raise InputError(wrong)
    return points


def _planar(shape: Geometry, path: Path) -> MultiPolygon:
    """Files in degrees draw their sides on a flat map, but some leap from 180° to -180° instead."""
    pieces = []
    for polygon in polygons(shape):
        sides = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
        leaps = ((sides > 180) & (sides < 360)).any()
        if leaps and polygon.is_valid:
            note(
                f"{path.name}: a side spans more than 180° of longitude, and is read the long way round. "
                "If it should cross 180°, write longitudes past 180 (190 for 170° W)."
            )
        pieces.append(from_sphere(polygon) if leaps and not polygon.is_valid else polygon)
    return split_at_180(shapely.GeometryCollection(pieces))
