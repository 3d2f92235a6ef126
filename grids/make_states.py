"""Pack Natural Earth's states and provinces (public domain) into src/pestrisk/grid/states.npz.

    python grids/make_states.py ne_10m_admin_1_states_provinces_lakes.shp

conda-forge's cartopy_offlinedata 0.25 holds that file. states.toml adds EPPO's units and spellings.
Each shape is cut to its country in borders.npz, so that none holds a sliver of a neighbour.
"""

import argparse
import json
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from make_borders import pack
from shapely import Geometry, MultiPolygon

from pestrisk.grid.borders import STATES_FILE, STEPS_PER_DEGREE, State, countries
from pestrisk.grid.sphere import polygons
from pestrisk.io.names import plain_name

ADDED = tomllib.loads(Path(__file__).with_name("states.toml").read_text("utf-8"))
COUNTRIES = {country.iso2: country.geometry for country in countries() if country.iso2}
TOLERANCE = 0.02  # degrees
SPECK = 2e-5  # square degrees
# Natural Earth has the codes of Moscow and of its province the wrong way round.
CODES = {"RU-MOW": "RU-MOS", "RU-MOS": "RU-MOW"}


def read_provinces(path: Path) -> pd.DataFrame:
    about, _, shapes, fields = pyogrio.raw.read(path)
    table = pd.DataFrame(dict(zip(about["fields"], fields, strict=True)), dtype=object).fillna("")
    table["shape"] = shapely.make_valid(shapely.coverage_simplify(shapely.from_wkb(shapes), TOLERANCE))
    code = table["iso_3166_2"].replace(CODES)
    # The code's country goes first, as land goes by ISO 3166.
    table["country"] = code.str[:2].where(code.str[:2].isin(COUNTRIES), table["iso_a2"])
    table["code"] = code.where(code.str.fullmatch(r"[A-Z]{2}-\w{1,3}"), "")
    return table[table["country"].isin(COUNTRIES) & (table["name"] != "")]


def cut(shapes: list[Geometry], country: str) -> Geometry:
    whole = shapely.union_all(polygons(shapes))
    near = shapely.clip_by_rect(COUNTRIES[country], *whole.envelope.buffer(0.1).bounds)
    return whole.intersection(shapely.make_valid(near))


def eppo_units(table: pd.DataFrame) -> Iterator[State]:
    for country, units in ADDED["units"].items():
        own = table[table["country"] == country]
        for name, unit in units.items():
            parts = unit.get("parts", "").split()
            if parts and parts[0].islower():
                rows, shape = own[:0], shapely.union_all([COUNTRIES[part.upper()] for part in parts])
            else:
                field, value = next(iter(unit["where"].items())) if "where" in unit else ("code", "")
                rows = own[own[field].isin([value] if value else [f"{country}-{part}" for part in parts])]
                assert len(rows) == len(parts) or (len(rows) and not parts), name
                shape = cut(list(rows["shape"]), country)
            if "within" in unit:
                shape = shape.intersection(shapely.box(*unit["within"]))
            code = rows["code"].item() if len(rows) == 1 else ""
            yield State(name, country, code, tuple(unit.get("names", ())), True, "apart" in unit, shape)


def regions(table: pd.DataFrame) -> Iterator[State]:
    for country, names in ADDED["regions"].items():
        for name, rows in table[table["country"] == country].groupby("region"):
            shape = cut(list(rows["shape"]), country)
            if len(rows) > 1 and name != "Canary Is.":
                yield State(name, country, "", tuple(names.get(name, ())), False, False, shape)


def provinces(table: pd.DataFrame) -> Iterator[State]:
    """Namesakes in one country, such as a county and its city, are joined."""
    largest_first = table.iloc[np.argsort(-shapely.area(table["shape"].to_numpy()), kind="stable")]
    for country, own in largest_first.groupby("country"):
        plain = own["name"].map(plain_name)
        is_divided = country in ADDED["divided"]
        # A code that several share is their parent's. In a divided country, the smaller ones are islands.
        codes = own["code"].mask(own["code"].duplicated("first" if is_divided else False), "")
        for _, rows in own.groupby(plain) if len(own) > 1 else ():
            row, code = rows.iloc[0], codes[rows.index[0]]
            english = [] if (plain == plain_name(row["name_en"])).any() else [row["name_en"]]
            names = [ADDED["shown"].get(code), row["name"], *english, *ADDED["names"].get(code, ())]
            name, *others = dict.fromkeys(filter(None, names))
            shape = cut(list(rows["shape"]), country)
            yield State(name, country, code, tuple(others), is_divided, False, shape)


def all_states(path: Path) -> list[State]:
    """One of EPPO's units takes the place of any other of its country and name."""
    table = read_provinces(path)
    states = list(eppo_units(table))
    taken = {(each.country, plain_name(name)) for each in states for name in (each.name, *each.other_names)}
    others = (*regions(table), *provinces(table))
    return states + [each for each in others if (each.country, plain_name(each.name)) not in taken]


def on_steps(shape: Geometry) -> MultiPolygon:
    parts = polygons(shapely.set_precision(MultiPolygon(list(polygons(shape))), 1 / STEPS_PER_DEGREE))
    areas = shapely.area(parts)
    return MultiPolygon(list(parts[areas >= min(SPECK, areas.max(initial=0))]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shapefile", type=Path)
    states = all_states(parser.parse_args().shapefile)
    shapes = [on_steps(state.geometry) for state in states]
    labels = [
        [each.name, each.country, each.code, each.other_names, each.is_eppo_unit, each.is_apart]
        for each, shape in zip(states, shapes, strict=True)
        if shape
    ]
    text = np.frombuffer(json.dumps(labels).encode(), np.uint8)
    np.savez_compressed(STATES_FILE, labels=text, **pack("states", list(filter(None, shapes))))
    print(
        f"{STATES_FILE.name}: {len(labels)} states and provinces, {STATES_FILE.stat().st_size / 1e6:.2f} MB"
    )


if __name__ == "__main__":
    main()
