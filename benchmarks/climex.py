"""How often the ecoclimatic index agrees with CLIMEX's own maps, on WorldClim and on the built-in climate.

python benchmarks/climex.py FOLDER WORLDCLIM RAIN

FOLDER has parameters.csv, with an `id`, the codes and `irrigation` for each table, and ID.csv with `lon`,
`lat` and CLIMEX's `EI`, or the least of its class as `EI_low`.

docs/validation.md gives the agreement, on WorldClim 1.4 with the rain of WorldClim 2.1. For Tuta absoluta the
two indices correlate with r = 0.98 on WorldClim and 0.85 on the built-in climate, and for Aspergillus flavus
with 0.96 and 0.95. On the climate of its own run, the fungus agrees in 99.2 % of cells. These two maps are
from Fabiogeography/biomod_climex and nine187/CABI_Project, and some of their rates were fitted to this
output. A program read the others from the printed maps in the white papers of bbarker505/ddrp_v3.
"""

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import pestrisk


def main(folder: str, worldclim: str, rain: str) -> None:
    logging.getLogger("pestrisk").setLevel(logging.ERROR)
    tables = pd.read_csv(Path(folder) / "parameters.csv", index_col="id")
    climates = {
        "WorldClim": pestrisk.open_climate(worldclim, rain=rain).compute(),
        "built-in": pestrisk.open_climate().compute(),
    }
    for path in sorted(set(Path(folder).glob("*.csv")) - {Path(folder) / "parameters.csv"}):
        row = tables.loc[path.name.split(".")[0]].dropna()
        pest = {"name": path.stem, "source": row["source"], "climex": row.filter(regex="^[A-Z]").to_dict()}
        cells = pd.read_csv(path)
        theirs = cells["EI" if "EI" in cells else "EI_low"].to_numpy()
        for name, climate in climates.items():
            layers = pestrisk.risk(
                pest, climate, warming=0, irrigation="everywhere" if row["irrigation"] else "none"
            )
            at = {"x": xr.DataArray(cells["lon"]), "y": xr.DataArray(cells["lat"])}
            ours = layers["ecoclimatic_index"][0].compute().sel(at, method="nearest").to_numpy()
            known = np.isfinite(ours)
            suits, suited = ours[known] >= 0.5, theirs[known] > 0
            r = f", r {np.corrcoef(ours[known], theirs[known])[0, 1]:.3f}" if "EI" in cells else ""
            print(
                f"{path.stem:32} {name:10} {known.sum()} cells: agree {np.mean(suits == suited):.1%}, "
                f"ours alone {np.mean(suits & ~suited):.1%}, CLIMEX alone {np.mean(suited & ~suits):.1%}{r}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
