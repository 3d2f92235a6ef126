"""The manual's scoreboard: ranges judged on a continent that was left out, by six methods on one climate.

    pip install elapid==1.0.4
    python benchmarks/scoreboard.py RECORDS_FOLDER

Each file of the folder, GENUS-SPECIES*.csv, has one pest's finds. The climate is the built-in one.

Each continent on which a pest has 20 occupied cells, with 40 elsewhere, is left out in turn. A list names
each country with a find, or its state where EPPO lists states. The band holds the middle 98 % of the finds'
mean temperatures. MaxEnt is elapid with its defaults, seven variables of temperature and rain, the land of
the other occupied continents as background, and a threshold that omits 1 % of the finds.

docs/validation.md gives the means. By pest, these percentages of the continent's finds / of its land lie
inside the range. The first two columns are those of `calibrate`.

    Pest                       Finds    List     Band     Köppen, finds  Köppen, list  MaxEnt
    Aedes albopictus           96 / 43  97 / 46  95 / 56  100 / 74       100 / 98      98 / 55
    Anoplophora glabripennis   90 / 33  91 / 33  94 / 39  71 / 41        82 / 93       79 / 39
    Bactrocera dorsalis        83 / 37  87 / 40  87 / 63  82 / 49        100 / 94      70 / 35
    Ceratitis capitata         91 / 49  87 / 48  95 / 61  99 / 82        100 / 97      95 / 51
    Dryocosmus kuriphilus      96 / 31  97 / 35  97 / 32  86 / 59        97 / 92       61 / 5
    Epiphyas postvittana       96 / 23  96 / 28  84 / 27  92 / 31        92 / 48       20 / 7
    Leptinotarsa decemlineata  47 / 30  64 / 42  55 / 36  83 / 68        84 / 91       59 / 33
    Lycorma delicatula         99 / 16  99 / 18  73 / 16  72 / 23        76 / 72       50 / 15
    Pheidole megacephala       99 / 58  96 / 48  97 / 67  99 / 77        100 / 96      97 / 58
    Spodoptera frugiperda      95 / 45  94 / 44  96 / 58  99 / 70        100 / 94      93 / 62
"""

import argparse
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import elapid
import numpy as np
import pandas as pd
import shapely
from catalogue_scores import print_table

import pestrisk
from pestrisk.areas.names import label_of
from pestrisk.areas.region import parse_region
from pestrisk.climate.koppen import koppen_classes
from pestrisk.grid.borders import countries, states
from pestrisk.grid.cells import Cells, cell_areas
from pestrisk.records.reading import read_records

# A later one takes land from an earlier, as Asia does Siberia.
CONTINENTS = {
    "Europe": "european-countries",
    "Asia": "asia,Western Siberia,Eastern Siberia,Far East",
    "Africa": "africa",
    "North America": "north-america",
    "South America": "south-america",
    "Oceania": "oceania",
}
FEWEST_TO_LEARN, FEWEST_TO_JUDGE = 40, 20  # cells
COAST = 0.3  # degrees
BACKGROUND = 10_000
OMITTED = 0.01  # of the finds, by MaxEnt's threshold and at each end of the band
BAD = 0.7

WORLD = pestrisk.open_climate().compute()
IS_LAND = WORLD.tmin[0].notnull().values


def holders(shapes: list, points: np.ndarray) -> np.ndarray:
    """For each point the last shape that holds it, or else the nearest along the coast, or -1."""
    found = np.full(len(points), -1)
    for at, shape in enumerate(shapes):
        shapely.prepare(shape)
        found[shapely.contains(shape, points)] = at
    at_sea = np.flatnonzero(found < 0)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    near, part = shapely.STRtree(parts).query_nearest(points[at_sea], COAST, all_matches=False)
    found[at_sea[near]] = owners[part]
    return found


def land_cells() -> tuple[pd.DataFrame, pd.DataFrame]:
    """By cell: its place, area, continent, unit in a list and class; and MaxEnt's seven variables."""
    row, column = np.nonzero(IS_LAND)
    lon, lat = WORLD.x.values[column], WORLD.y.values[row]
    points = shapely.points(lon, lat)
    units = [
        *countries(),
        *(each for each in states() if each.is_eppo_unit and each.name != "European Russia"),
    ]
    monthly = {name: WORLD[name].values[:, row, column] for name in ("tmin", "tmax", "prec")}
    outlines = [parse_region(names).outline for names in CONTINENTS.values()]
    cells = {
        "lon": lon,
        "lat": lat,
        "km2": cell_areas(Cells.of(WORLD))[row, column],
        "continent": np.take([*CONTINENTS, ""], holders(outlines, points)),
        "unit": np.take([*map(label_of, units), ""], holders([each.geometry for each in units], points)),
        "koppen": koppen_classes({name: each[None] for name, each in monthly.items()}, lat < 0),
    }
    mean = (monthly["tmin"] + monthly["tmax"]) / 2
    rain = monthly["prec"]
    variables = {
        "mean": mean.mean(0),
        "seasons": mean.std(0),
        "hottest": monthly["tmax"].max(0),
        "coldest": monthly["tmin"].min(0),
        "rain": rain.sum(0),
        "wettest": rain.max(0),
        "driest": rain.min(0),
    }
    index = np.flatnonzero(IS_LAND)
    return pd.DataFrame(cells, index), pd.DataFrame(variables, index, dtype=float)


LAND, VARIABLES = land_cells()


def occupied(file: Path) -> pd.DataFrame:
    finds = read_records(file).rows.query("present and reason == ''")
    row, column = Cells.of(WORLD).holding(finds.lon.to_numpy(), finds.lat.to_numpy())
    return LAND.loc[LAND.index.intersection(row * IS_LAND.shape[1] + column)]


def calibrated(known: pd.DataFrame) -> np.ndarray:
    """A refusal finds nothing."""
    with TemporaryDirectory() as work:
        known.to_csv(file := Path(work, "known.csv"), index=False)
        try:
            species = pestrisk.calibrate_species("A pest", file, out=Path(work, "out"))
        except pestrisk.InputError:
            return np.zeros(len(LAND), bool)
        return pestrisk.risk(species, WORLD, warming=0).establishment_status.values[0][IS_LAND] == 2


def band(finds: pd.DataFrame) -> np.ndarray:
    return (
        VARIABLES["mean"].between(*VARIABLES["mean"][finds.index].quantile([OMITTED, 1 - OMITTED])).to_numpy()
    )


def maxent(finds: pd.DataFrame) -> np.ndarray:
    """With elapid's defaults, against the land of the continents that have finds."""
    reached = LAND[LAND.continent.isin(finds.continent)]
    background = reached.sample(BACKGROUND, weights="km2", replace=True, random_state=0)
    model = elapid.MaxentModel(random_state=0)
    model.fit(VARIABLES.loc[[*finds.index, *background.index]], np.repeat([1, 0], [len(finds), BACKGROUND]))
    scores = pd.Series(np.ravel(model.predict(VARIABLES)), LAND.index)
    return (scores >= scores[finds.index].quantile(OMITTED)).to_numpy()


def units_of(finds: pd.DataFrame) -> list[str]:
    return sorted(set(finds.unit) - {""})


METHODS: dict[str, Callable[[pd.DataFrame], np.ndarray]] = {
    "`calibrate`, finds": lambda finds: calibrated(finds[["lon", "lat"]]),
    "`calibrate`, list": lambda finds: calibrated(
        pd.DataFrame({"country": units_of(finds), "status": "Present"})
    ),
    "Band": band,
    "Köppen, finds": lambda finds: LAND.koppen.isin(finds.koppen).to_numpy(),
    "Köppen, list": lambda finds: LAND.koppen.isin(LAND.koppen[LAND.unit.isin(units_of(finds))]).to_numpy(),
    "MaxEnt": maxent,
}


def scores(folder: Path) -> Iterator[dict]:
    for file in sorted(folder.glob("*-*.csv")):
        cells = occupied(file)
        species = file.stem.partition("_")[0].replace("-", " ").capitalize()
        for continent in CONTINENTS:
            there = cells.continent == continent
            if there.sum() < FEWEST_TO_JUDGE or (~there).sum() < FEWEST_TO_LEARN:
                continue
            land = LAND[LAND.continent == continent]
            for method, learn in METHODS.items():
                suits = pd.Series(learn(cells[~there]), LAND.index)
                shares = suits[cells.index[there]].mean(), np.average(suits[land.index], weights=land.km2)
                keys = "species", "continent", "method", "finds", "land"
                yield dict(zip(keys, (f"*{species}*", continent, method, *shares), strict=True))


def by_method(rows: pd.DataFrame) -> dict[str, str]:
    """Species weigh alike."""
    means = rows.groupby(["method", "species"])[["finds", "land"]].mean().groupby("method").mean()
    return {method: "{:.0f} / {:.0f}".format(*100 * means.loc[method]) for method in METHODS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("records", type=Path)
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    table = pd.DataFrame(scores(parser.parse_args().records))
    bad = table[table.finds < BAD]
    tests = len(table) // len(METHODS)
    print_table(
        [
            *({"Pest": name, **by_method(rows)} for name, rows in table.groupby("species")),
            {"Pest": "**Mean**", **by_method(table)},
            {"Pest": f"Of {tests} tests, under {BAD:.0%}", **{m: (bad.method == m).sum() for m in METHODS}},
        ]
    )
    print(bad[bad.method.str.contains("calibrate")].round(2).to_string(index=False))


if __name__ == "__main__":
    main()
