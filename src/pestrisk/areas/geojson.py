"""GeoJSON that a person or a script wrote. GDAL would pass over a faulty feature without a word."""

import json
import math
import re
from pathlib import Path
from typing import Any

from pestrisk.feedback import InputError, note
from pestrisk.io.spellings import plain_name
from pestrisk.io.text import read_text

SHAPES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
TYPES = {name.lower(): name for name in (*SHAPES, "GeometryCollection", "Feature", "FeatureCollection")}
FENCED = re.compile(r"```\w*\n(.*)```", re.DOTALL)


def sound_geojson(path: Path) -> bytes:
    """The file's content, with its types spelt as the standard has them and its coordinates as numbers."""
    text = read_text(path).strip()
    text = fenced[1] if (fenced := FENCED.fullmatch(text)) else text
    mended: set[str] = set()
    try:
        content = json.loads(text)
        if isinstance(content, dict) and plain_name(str(content.get("type"))) in TYPES:
            _mend(content, str(path), mended)
    except json.JSONDecodeError:
        pass  # GDAL also reads a feature on each line, and stray commas.
    except RecursionError as error:
        raise InputError(f"{path}: has brackets nested too deep for GeoJSON. Export it again.") from error
    if not mended:
        return text.encode()
    note(f"{path.name}: read in spite of {' and '.join(sorted(mended))}, which GeoJSON does not allow.")
    return json.dumps(content).encode()


def _mend(part: Any, place: str, mended: set[str]) -> None:
    written = part.get("type") if isinstance(part, dict) else part
    if not isinstance(part, dict) or not (kind := TYPES.get(plain_name(str(written)))):
        raise InputError(f"{place}: {written!r:.40} is no type of GeoJSON. Correct it, or export it again.")
    if kind != written:
        part["type"] = kind
        mended.add("misspelt types")
    for key in ("features", "geometries"):
        for number, each in enumerate(part[key] if isinstance(part.get(key), list) else (), 1):
            _mend(each, f"{place}, feature {number}" if key == "features" else place, mended)
    if part.get("geometry"):
        _mend(part["geometry"], place, mended)
    if kind in SHAPES and re.search('["nNI]', json.dumps(part.get("coordinates") or [])):
        try:
            part["coordinates"] = _numbers(part["coordinates"])
            mended.add("numbers in quotes")
        except (TypeError, ValueError) as error:
            # A point without a place is accounted for among the records. An area would just be missing.
            if kind != "Point":
                raise InputError(f"{place}: has a coordinate that is no number. Correct it.") from error


def _numbers(coordinates: Any) -> Any:
    if isinstance(coordinates, list):
        return list(map(_numbers, coordinates))
    if not math.isfinite(number := float(coordinates)):
        raise ValueError(number)
    return number
