"""Print the built-in climate's errors against CRU CL 1.0, to which it was not fitted, and WorldClim's.

python grids/check_builtin.py CRU_FOLDER WORLDCLIM_FOLDER
"""

import argparse

import numpy as np
from make_builtin import errors, in_europe

import pestrisk
from pestrisk.areas.place import place
from pestrisk.grid.regrid import Grid
from pestrisk.results.layers import SUITABLE

HALF_DEGREES = Grid(crs="EPSG:4326", bounds=(-180, -60, 180, 90), cell_size=0.5)
SPECIES = ("bemisia-tabaci", "popillia-japonica")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cru", help="CRU CL 1.0's tmin and tmax")
    parser.add_argument("worldclim", help="WorldClim 1.4's tmin and tmax at 10′")
    given = parser.parse_args()
    sources = {"CRU": given.cru, "built-in": "builtin", "WorldClim": given.worldclim}
    climates = {name: place(pestrisk.open_climate(each), grid=HALF_DEGREES) for name, each in sources.items()}
    values = {name: each[["tmin", "tmax"]].to_dataarray().values for name, each in climates.items()}
    land = np.isfinite(sum(values.values())).all(axis=(0, 1))
    longitude, latitude = np.meshgrid(climates["CRU"].x, climates["CRU"].y)
    europe = land & in_europe(longitude, latitude)
    areas = {
        "60° S–60° N": land & (latitude < 60),
        "North of 60° N": land & (latitude > 60),
        "Europe": europe,
    }
    print(f"{land.sum():,} cells, {europe.sum():,} of them in Europe")
    print("| Area | Climate | Mean | Daily range | Minimum | Maximum |")
    for area, chosen in areas.items():
        for name in list(sources)[1:]:
            print(f"| {area} | {name} | {errors(values[name], values['CRU'], chosen)} |")
    print("| Species | Suitable on CRU | Same verdict, built-in | Same verdict, WorldClim |")
    for species in SPECIES:
        cru, *others = (
            pestrisk.risk(species, each, warming=[0]).establishment_status.values[0][europe] == SUITABLE
            for each in climates.values()
        )
        print(f"| {species} |", *(f"{share.mean() * 100:.1f} % |" for share in (cru, *(cru == others))))


if __name__ == "__main__":
    main()
