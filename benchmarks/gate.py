"""How often the gate refuses random cuts of real monthly climates, as they are and with faults put in.

python benchmarks/gate.py CLIMATE_FOLDER ...
"""

import sys
from collections.abc import Callable

import numpy as np
import xarray as xr

from pestrisk.climate.gate import fault_of
from pestrisk.climate.gate.sample import Sample
from pestrisk.climate.source import open_source
from pestrisk.feedback import withheld_notes
from pestrisk.grid.cells import Cells

CUTS, FAULTY_CUTS, MOST_CELLS = 1000, 300, 3000
DEGREES, FAULTY_DEGREES = (0, 1, 5, 20), 10
FAULTS = {
    "six months off": lambda values: np.roll(values, 6, axis=0),
    "two months off": lambda values: np.roll(values, 2, axis=0),
    "one month off": lambda values: np.roll(values, 1, axis=0),
    "in °F": lambda values: 1.8 * values + 32,
    "alphabetical": lambda values: values[[0, 9, 10, 11, *range(1, 9)]],
    "March and August exchanged": lambda values: values[[0, 1, 7, 3, 4, 5, 6, 2, 8, 9, 10, 11]],
    "upside down": lambda values: values[:, ::-1],
}


def is_refused(low: np.ndarray, high: np.ndarray, grid: Cells) -> bool:
    whole = np.isfinite(low + high).all(axis=0)
    rows, columns = (each[:: 1 + whole.sum() // MOST_CELLS] for each in np.nonzero(whole))
    values = {"tmin": low[:, rows, columns], "tmax": high[:, rows, columns]}
    sample = Sample(values, np.arange(12), grid, rows, columns, (), whole.mean())
    return bool(fault_of(sample))


def refusals(climate: xr.Dataset, degrees: float, count: int, change: Callable = np.asarray) -> int:
    """Of `count` squares of this side, each around a cell of land."""
    low, high, transform = climate.tmin.values, climate.tmax.values, climate.rio.transform()
    side, refused, crs = max(round(degrees / transform.a), 1), 0, climate.rio.crs.to_wkt()
    for centre in np.random.default_rng(0).choice(np.argwhere(np.isfinite(low + high).all(axis=0)), count):
        top, left = np.maximum(centre - side // 2, 0)
        cut = [change(each[:, top : top + side, left : left + side]) for each in (low, high)]
        corner = transform * transform.translation(left, top)
        refused += is_refused(*cut, Cells(crs, corner, *map(range, cut[0].shape[1:])))
    return refused


def main() -> None:
    for source in sys.argv[1:]:
        with withheld_notes():
            climate = open_source(source).load()
            for degrees in DEGREES:
                print(
                    f"{source}, {degrees}° as it is: {refusals(climate, degrees, CUTS)} of {CUTS}", flush=True
                )
            for fault, change in FAULTS.items():
                share = refusals(climate, FAULTY_DEGREES, FAULTY_CUTS, change) / FAULTY_CUTS
                print(f"{source}, {FAULTY_DEGREES}°, {fault}: {share:.0%}", flush=True)


if __name__ == "__main__":
    main()
