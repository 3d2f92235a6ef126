"""Pack Natural Earth's countries (public domain) into src/pestrisk/grid/borders.npz.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    pip install pycountry
    python grids/make_borders.py package

Land goes by ISO 3166: territories with a code of their own stand alone, whoever governs them.
"""

import argparse
import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import pycountry
import shapely
from shapely import Geometry, MultiLineString, MultiPolygon, Polygon

from pestrisk.grid.borders import FILE, STEPS_PER_DEGREE
from pestrisk.grid.sphere import from_sphere, polygons, split_at_180

# Natural Earth's units without a numeric code: the ISO code that covers them, or else a full name.
UNCODED = {
    "Baikonur": "KZ",
    "Clipperton I.": "Clipperton Island",
    "Coral Sea Is.": "AU",
    "Cyprus U.N. Buffer Zone": "CY",
    "Kosovo": "XK",
    "N. Cyprus": "CY",
    "Somaliland": "SO",
    "Spratly Is.": "Spratly Islands",
    "USNB Guantanamo Bay": "CU",
}
# Polygons of a unit that lie within a box, and the code that they have in ISO 3166.
MOVED = [
    ("FR", (-56, 1, -50, 7), "GF"),
    ("FR", (-62, 15.7, -60, 16.7), "GP"),
    ("FR", (-62, 14, -60, 15), "MQ"),
    ("FR", (54, -22, 57, -20), "RE"),
    ("FR", (44, -14, 46, -12), "YT"),
    ("NL", (-70, 11, -62, 19), "BQ"),
    ("NO", (0, -56, 5, -53), "BV"),
    ("NO", (-10, 70, -7, 72), "SJ"),
    ("NO", (5, 74, 40, 82), "SJ"),
    ("NZ", (-174, -10, -170, -8), "TK"),
    ("RU", (32, 44, 36.7, 46.5), "UA"),
    ("Indian Ocean Ter.", (96, -13, 98, -11), "CC"),
    ("Indian Ocean Ter.", (105, -11, 106, -10), "CX"),
]
# The name to show, then others in use, where ISO's own are not enough.
NAMES = {
    "AE": ["United Arab Emirates", "UAE"],
    "BN": ["Brunei"],
    "BQ": ["Caribbean Netherlands", "Bonaire"],
    "CC": ["Cocos (Keeling) Islands", "Cocos Islands"],
    "CD": ["DR Congo", "Democratic Republic of the Congo", "DRC", "Congo-Kinshasa"],
    "CG": ["Republic of the Congo", "Congo-Brazzaville", "Congo, Republic of the"],
    "CI": ["Côte d'Ivoire", "Ivory Coast"],
    "CV": ["Cabo Verde", "Cape Verde"],
    "FK": ["Falkland Islands", "Malvinas", "Falkland Islands (Islas Malvinas)"],
    "FM": ["Micronesia"],
    "GB": ["United Kingdom", "UK"],
    "GR": ["Greece", "EL"],
    "KP": ["North Korea", "Korea Dem. People's Republic"],
    "KR": ["South Korea", "Republic of Korea", "Korea, Republic"],
    "MF": ["Saint Martin"],
    "MM": ["Myanmar", "Burma"],
    "MO": ["Macao", "Macau"],
    "PM": ["Saint Pierre and Miquelon", "Saint Pierre et Miquelon"],
    "PS": ["Palestine"],
    "RU": ["Russia"],
    "SH": ["Saint Helena"],
    "SJ": ["Svalbard and Jan Mayen", "Svalbard and Jan Mayen Islands"],
    "SX": ["Sint Maarten"],
    "SZ": ["Eswatini", "Swaziland"],
    "TF": ["French Southern Territories", "French Southern and Antarctic Territories"],
    "TL": ["Timor-Leste", "East Timor"],
    "VA": ["Vatican City", "Holy See"],
    "VG": ["British Virgin Islands"],
    "VI": ["US Virgin Islands"],
    "WF": ["Wallis and Futuna", "Wallis and Futuna Islands"],
}


def read_units(path: Path) -> tuple[dict[str, MultiPolygon], dict[str, list[str]]]:
    """The shapes of a TopoJSON file, and its names for them, by ISO code (or name, where there is none)."""
    topology = json.loads(path.read_text(encoding="utf-8"))
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    steps = [(np.cumsum(arc, axis=0) * scale + origin) * STEPS_PER_DEGREE for arc in topology["arcs"]]
    arcs = [arc.round() / STEPS_PER_DEGREE for arc in steps]
    parts, names = defaultdict(list), defaultdict(list)
    for unit in topology["objects"]["countries"]["geometries"]:
        name = unit["properties"]["name"]
        code = (
            pycountry.countries.get(numeric=unit["id"]).alpha_2 if "id" in unit else UNCODED.get(name, name)
        )
        if "id" in unit and code not in names:
            names[code].append(name)
        for indices in unit["arcs"] if unit["type"] == "MultiPolygon" else [unit["arcs"]]:
            rings = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]) for ring in indices]
            # Antarctica at 1:50 million has a ring round the pole itself.
            outline, *holes = (ring for ring in rings if ring[:, 1].max() > -89.9)
            shape = from_sphere(
                Polygon(outline, [hole for hole in holes if len(hole) > 3]) if len(outline) > 3 else Polygon()
            )
            shape = shapely.set_precision(shape, 1 / STEPS_PER_DEGREE)
            if shape.is_empty:
                # The Vatican and some atolls are smaller than the file's precision.
                shape = shapely.Point(outline[0]).buffer(1 / STEPS_PER_DEGREE, cap_style="square")
            moves = (to for owner, box, to in MOVED if owner == code and shape.within(shapely.box(*box)))
            parts[next(moves, code)].append(shape)
    merged = {
        code: shapely.set_precision(shapely.union_all(shapes), 1 / STEPS_PER_DEGREE)
        for code, shapes in parts.items()
    }
    return {code: split_at_180(shape) for code, shape in merged.items()}, names


def label(code: str, more_names: list[str]) -> list[str]:
    """Name, two-letter code, three-letter code and other names."""
    if code == "XK":
        return ["Kosovo", "XK", "XKX"]
    if len(code) > 2:
        return [code, "", ""]
    entry = pycountry.countries.get(alpha_2=code)
    official = [getattr(entry, key, "") for key in ("common_name", "name", "official_name")]
    name, *others = dict.fromkeys(filter(None, [*NAMES.get(code, []), *official, *more_names]))
    return [name, code, entry.alpha_3, *others]


def lines(shapes: list[MultiPolygon]) -> tuple[MultiLineString, MultiLineString]:
    """Coasts, which are the sides of one country only, and borders, which two share."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons(shapes))]
    sides = shapely.normalize(shapely.linestrings(np.vstack([np.stack([r[:-1], r[1:]], 1) for r in rings])))
    ends, counts = np.unique(shapely.get_coordinates(sides).reshape(-1, 2, 2), axis=0, return_counts=True)
    real = ~(np.abs(ends[..., 0]) > 179.995).all(axis=1) & (ends[..., 1] > -90).all(axis=1)
    coasts, borders = (shapely.multilinestrings(ends[real & chosen]) for chosen in (counts == 1, counts > 1))
    return shapely.line_merge(coasts), shapely.line_merge(borders)


def pack(name: str, shapes: list[Geometry]) -> dict[str, np.ndarray]:
    _, points, offsets = shapely.to_ragged_array(shapes)
    steps = np.diff(np.round(points.T * STEPS_PER_DEGREE), prepend=0).astype(np.int32)
    levels = {f"{name}_offsets{level}": each.astype(np.int32) for level, each in enumerate(offsets)}
    return {f"{name}_steps": steps, **levels}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("atlas", type=Path, help="the unpacked world-atlas package")
    atlas = parser.parse_args().atlas
    shapes, names = read_units(atlas / "countries-10m.json")
    labels = {code: label(code, names[code]) for code in shapes}
    order = sorted(shapes, key=labels.__getitem__)
    coasts, borders = lines(list(read_units(atlas / "countries-50m.json")[0].values()))
    np.savez_compressed(
        FILE,
        labels=np.frombuffer(json.dumps([labels[code] for code in order]).encode(), np.uint8),
        **pack("countries", [shapes[code] for code in order]),
        **pack("coastlines", [coasts]),
        **pack("land_borders", [borders]),
    )
    print(f"{FILE.name}: {len(order)} countries and territories, {FILE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
