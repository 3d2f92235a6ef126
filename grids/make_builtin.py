"""Make the built-in climate, and print its errors against WorldClim.

    pip install --no-deps itur==0.4.0
    python grids/make_builtin.py WORLDCLIM_FOLDER

WorldClim gives the coefficients of one regression for the whole world, and nothing else: none of its
fields, and no residual, is stored. docs/builtin-climate.md describes the method.
"""

import argparse
from collections.abc import Iterator

import numpy as np
import rasterio
import xarray as xr
from builtin_predictors import GLOBE, LATITUDE, LONGITUDE, SOUTH, Predictors, predictors

import pestrisk
from pestrisk.areas.place import place
from pestrisk.areas.region import BOXES, parse_region
from pestrisk.climate.builtin import FILES, open_builtin

RIDGE = 0.01
# Europe is 7 % of the land, and its days swing less than the world's regression expects.
EUROPE_WEIGHT = 3
# Standard deviations. A parabola must not be followed far beyond its data.
FURTHEST = 4
NARROWEST_RANGE = 3  # °C
BLOCK, FOLDS = 30, 5
CELLS_AT_ONCE = 2000
SCALE, NO_DATA = 0.1, -32768
CREDIT = (
    "pestrisk preview climate, estimated from ITU-R P.1510-1 (ERA-Interim), P.1511-2, P.837-7 and "
    "Natural Earth, with regression coefficients fitted to WorldClim 1.4"
)


def in_europe(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    west, south, east, north = BOXES["europe"].bounds
    return (longitude > west) & (longitude < east) & (latitude > south) & (latitude < north)


class Regression:
    """The mean's correction and the daily range, each quadratic in the predictors, by ridge regression."""

    def __init__(self, given: Predictors, truth: np.ndarray) -> None:
        """`truth` is WorldClim's (tmin and tmax, month, land cell)."""
        self.given = given
        self.terms = [
            np.clip((term - term.mean()) / term.std(), -FURTHEST, FURTHEST) for term in given.terms.values()
        ]
        latitude, longitude = LATITUDE[given.land], LONGITUDE[given.land]
        self.europe = in_europe(longitude, latitude)
        self.fold = (longitude // BLOCK + 2 * (latitude // BLOCK)).astype(int) % FOLDS
        weights = np.cos(np.radians(latitude)) * np.where(self.europe, EUROPE_WEIGHT, 1)
        targets = np.stack([truth.mean(axis=0) - given.downscaled_mean, truth[1] - truth[0]], axis=-1)
        whole = np.isfinite(truth).all(axis=(0, 1))  # some Pacific cells lack December
        # Sums of products for each fold, outside and inside Europe: any choice of them gives a fit.
        self.sums: dict[tuple[int, bool], np.ndarray] = {}
        for fold in range(FOLDS):
            for europe in (False, True):
                chosen = (self.fold == fold) & (self.europe == europe) & whole
                for cells, design in self._designs(chosen):
                    rows = np.concatenate([design, targets[:, cells]], axis=-1)
                    rows = (rows * np.sqrt(weights[cells, None])).reshape(-1, rows.shape[-1])
                    self.sums[fold, europe] = self.sums.get((fold, europe), 0) + rows.T @ rows

    def _designs(self, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some cells, and a constant, the terms and their products by (month, cell, coefficient)."""
        first, second = np.triu_indices(len(self.terms) + 1)
        indices = np.flatnonzero(chosen)
        for start in range(0, indices.size, CELLS_AT_ONCE):
            cells = indices[start : start + CELLS_AT_ONCE]
            linear = np.stack(np.broadcast_arrays(1.0, *(term[..., cells] for term in self.terms)), axis=-1)
            yield cells, linear[..., first] * linear[..., second]

    def estimate(self, chosen: np.ndarray, *, without_fold: int = -1, with_europe: bool = True) -> np.ndarray:
        """(tmin and tmax, month, land cell), zero where not chosen."""
        sums = sum(
            each
            for (fold, europe), each in self.sums.items()
            if fold != without_fold and (with_europe or not europe)
        )
        penalty = np.full(len(sums) - 2, RIDGE * sums[0, 0])
        penalty[: len(self.terms) + 1] = 0
        coefficients = np.linalg.solve(sums[:-2, :-2] + np.diag(penalty), sums[:-2, -2:])
        result = np.zeros((2, *self.given.downscaled_mean.shape))
        for cells, design in self._designs(chosen):
            correction, swing = np.moveaxis(design @ coefficients, -1, 0)
            mean, half = (
                self.given.downscaled_mean[:, cells] + correction,
                np.maximum(swing, NARROWEST_RANGE) / 2,
            )
            result[:, :, cells] = mean - half, mean + half
        return result


def write(values: np.ndarray, land: np.ndarray) -> None:
    height = int((LATITUDE[:, 0] > SOUTH).sum())
    layout = {"height": height, "width": land.shape[1], "crs": GLOBE.crs, "transform": GLOBE.cells.transform}
    packing = {"compress": "deflate", "zlevel": 9, "predictor": 2, "interleave": "band", "tiled": True}
    for path, months in zip(FILES, values, strict=True):
        stored = np.full((12, *land.shape), NO_DATA, np.int16)
        stored[:, land] = np.round(months / SCALE)
        path.parent.mkdir(exist_ok=True)
        with rasterio.open(
            path, "w", "GTiff", count=12, dtype="int16", nodata=NO_DATA, **layout, **packing
        ) as file:
            file.scales, file.units = [SCALE] * 12, ["degC"] * 12
            file.update_tags(TIFFTAG_IMAGEDESCRIPTION=CREDIT)
            file.write(stored[:, :height])
    print(f"{land.sum():,} land cells, {sum(path.stat().st_size for path in FILES) / 1e6:.2f} MB")


def on_land(climate: xr.Dataset, land: np.ndarray) -> np.ndarray:
    return place(climate, grid=GLOBE)[["tmin", "tmax"]].to_dataarray().values[:, :, land]


def errors(estimate: np.ndarray, truth: np.ndarray, chosen: np.ndarray) -> str:
    """Root mean square error and bias of the mean, the range, tmin and tmax, over cells and months."""
    low, high = (estimate - truth)[:, :, chosen]
    wrong = (low + high) / 2, high - low, low, high
    return " | ".join(f"{np.sqrt(np.nanmean(each**2)):.2f} ({np.nanmean(each):+.2f})" for each in wrong)


def present(values: np.ndarray, land: np.ndarray, model: str) -> np.ndarray:
    """Whether the model finds the whitefly in each cell of Europe; NaN at sea."""
    climate = open_builtin()
    for name, months in zip(("tmin", "tmax"), values, strict=True):
        grid = np.full((12, *land.shape), np.nan, np.float32)
        grid[:, land] = months
        climate[name] = climate[name].copy(data=grid[:, : climate.y.size])
    europe = place(climate, region=parse_region("europe"))
    results = pestrisk.risk("bemisia-tabaci", europe, warming=[0], models=[model])
    return results.establishment_status.values[0].clip(max=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("worldclim", help="WorldClim 1.4's tmin and tmax at 10′")
    worldclim = pestrisk.open_climate(parser.parse_args().worldclim)
    given = predictors()
    truth = on_land(worldclim, given.land)
    regression = Regression(given, truth)
    write(regression.estimate(np.ones_like(regression.europe)), given.land)

    fits = {
        "as shipped": on_land(open_builtin(), given.land),
        "blocks held out": sum(
            regression.estimate(regression.fold == k, without_fold=k) for k in range(FOLDS)
        ),
        "Europe held out": regression.estimate(regression.europe, with_europe=False),
    }
    latitude = np.abs(LATITUDE[given.land])
    areas = {
        "60° S–60° N": latitude < 60,
        "Tropics": latitude < 23.5,
        "North of 60° N": latitude > 60,
        "Europe": regression.europe,
    }
    print("| Area | Fit | Mean | Daily range | Minimum | Maximum |")
    for area, chosen in areas.items():
        for fit, estimate in fits.items():
            if area == "Europe" or fit != "Europe held out":
                print(f"| {area} | {fit} | {errors(estimate, truth, chosen)} |")
    print("| Model | Fit | Same answer | Built-in only | WorldClim only |")
    for model in ("pbdm", "cohort"):
        expected = present(truth, given.land, model)
        for fit, estimate in fits.items():
            difference = present(estimate, given.land, model) - expected
            difference = difference[np.isfinite(difference)]
            shares = (f"{np.mean(difference == each) * 100:.1f} % |" for each in (0, 1, -1))
            print(f"| {model} | {fit} |", *shares)
        print(f"{difference.size:,} cells of Europe; present in {np.nanmean(expected):.1%} on WorldClim")


if __name__ == "__main__":
    main()
