"""WMO's station normals, each with the land cell that stands for it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from builtin_grid import CELL, LAPSE_RATE, LATITUDE, LONGITUDE
from builtin_surface import Surface
from scipy.spatial import KDTree

VARIABLES = "tmin", "tmax", "prec"
PLACE = ["lon", "lat", "elev"]
FURTHEST_FROM_LAND = 2 * CELL
BLOCK = 30  # degrees


@dataclass(frozen=True)
class Stations:
    """`places` has the columns of PLACE, and cell, above_cell (km), roughness (km) and block."""

    places: pd.DataFrame
    # By variable, (month, station), NaN where missing. Temperatures are moved to the cell's height.
    normals: dict[str, np.ndarray]


def read_stations(path: Path, surface: Surface) -> Stations:
    table = pd.read_csv(path)
    columns = {name: [f"{name}{month}" for month in range(1, 13)] for name in VARIABLES}
    missing = set(PLACE).union(*columns.values()) - set(table)
    if missing:
        raise SystemExit(f"{path} lacks the columns {', '.join(sorted(missing))}.")
    land = surface.land
    distance, cell = KDTree(np.column_stack([LONGITUDE[land], LATITUDE[land]])).query(table[["lon", "lat"]])
    table = table.assign(
        cell=cell,
        above_cell=table.elev / 1000 - surface.height[land][cell],
        roughness=surface.roughness[land][cell],
        block=(table.lat // BLOCK * 360 + table.lon // BLOCK).astype(int),
    )
    table = table[distance <= FURTHEST_FROM_LAND].reset_index(drop=True)
    normals = {name: table[months].to_numpy(float).T for name, months in columns.items()}
    for name in ("tmin", "tmax"):
        normals[name] = normals[name] + LAPSE_RATE * table.above_cell.to_numpy()
    return Stations(table[[*PLACE, "cell", "above_cell", "roughness", "block"]], normals)
