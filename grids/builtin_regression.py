"""Ridge regressions that turn ERA5's mean temperature and rain into what stations measure.

Each holds for the whole world and the whole year. Only their coefficients come from the stations.
"""

from dataclasses import dataclass

import numpy as np
from builtin_grid import DAYS
from builtin_predictors import Predictors
from builtin_stations import Stations

# Penalties on the terms and on their products, as shares of the weights' sum. Held-out blocks chose them.
TEMPERATURE_RIDGE = 0.003, 0.1
RAIN_RIDGE = 0.03, 0.5
# Standard deviations. A parabola must not be followed far beyond its data.
FURTHEST = 2.5
NARROWEST_RANGE = 3  # °C
# Stations count half at this height above or below their cell, in km.
HALF_WEIGHT_HEIGHT = 0.3
CROWD_SIZE = 5  # degrees
# A station that a linear fit misses by more over the year is likely to have a wrong height, or to list each
# month's extremes in place of its means. It is left out of the fit, but not of the errors that we quote.
GROSS_ERROR = 4  # °C
# Added to both sides of a ratio of rains, so that a desert's few showers do not rule the fit.
RAIN_FLOOR = 10  # mm a month
LOG_RAIN_FACTORS = -0.7, 0.4
CELLS_AT_ONCE = 2000


@dataclass(frozen=True)
class Coefficients:
    temperature: np.ndarray  # by (product of two terms, correction of the mean and daily range)
    rain: np.ndarray  # by (product of two terms, 1), for the logarithm of a factor


class Regression:
    def __init__(self, given: Predictors, stations: Stations) -> None:
        self.given = given
        self.stations = stations
        self.cells = stations.places.cell.to_numpy()
        self.terms = [self._scaled(term) for term in given.terms.values()]

    def fit(self, chosen: np.ndarray) -> Coefficients:
        """Fit to the chosen stations."""
        weights = self._weights() * chosen
        return Coefficients(self._fit_temperature(weights), self._fit_rain(weights))

    def estimate(self, coefficients: Coefficients, cells: np.ndarray) -> dict[str, np.ndarray]:
        """tmin, tmax and prec by (month, cell)."""
        batches = np.split(cells, range(CELLS_AT_ONCE, len(cells), CELLS_AT_ONCE))
        tmin, tmax, prec = np.concatenate([self._estimate(coefficients, each) for each in batches], axis=-1)
        return {"tmin": tmin, "tmax": tmax, "prec": prec}

    def _estimate(self, coefficients: Coefficients, cells: np.ndarray) -> np.ndarray:
        design = _products(self._linear(cells))
        correction, daily_range = np.moveaxis(design @ coefficients.temperature, -1, 0)
        mean = self.given.mean[:, cells] + correction
        half = np.maximum(daily_range, NARROWEST_RANGE) / 2
        factor = np.exp(np.clip((design @ coefficients.rain)[..., 0], *LOG_RAIN_FACTORS))
        return np.array([mean - half, mean + half, self._era5_rain(cells) * factor])

    def _fit_temperature(self, weights: np.ndarray) -> np.ndarray:
        tmin, tmax = self.stations.normals["tmin"], self.stations.normals["tmax"]
        targets = np.stack([(tmin + tmax) / 2 - self.given.mean[:, self.cells], tmax - tmin], axis=-1)
        linear = self._linear(self.cells)
        rough = _ridge(linear, targets, weights, self._penalties(*TEMPERATURE_RIDGE)[: linear.shape[-1]])
        gross = (np.abs((linear @ rough - targets).mean(axis=0)) > GROSS_ERROR).any(axis=-1)
        return _ridge(_products(linear), targets, weights * ~gross, self._penalties(*TEMPERATURE_RIDGE))

    def _fit_rain(self, weights: np.ndarray) -> np.ndarray:
        ratio = (self.stations.normals["prec"] + RAIN_FLOOR) / (self._era5_rain(self.cells) + RAIN_FLOOR)
        design = _products(self._linear(self.cells))
        return _ridge(design, np.log(ratio)[..., None], weights, self._penalties(*RAIN_RIDGE))

    def _penalties(self, on_terms: float, on_products: float) -> np.ndarray:
        count = len(self.terms)
        return np.repeat([0, on_terms, on_products], [1, count, count * (count + 1) // 2])

    def _era5_rain(self, cells: np.ndarray) -> np.ndarray:
        return self.given.rain[:, cells] * DAYS[:, None]

    def _weights(self) -> np.ndarray:
        """Less for a station that is unlike its cell, or is one of a crowd."""
        places = self.stations.places
        crowd = places.groupby([places.lon // CROWD_SIZE, places.lat // CROWD_SIZE]).cell.transform("size")
        return (crowd**-0.25 / (1 + (places.above_cell / HALF_WEIGHT_HEIGHT) ** 2)).to_numpy()

    def _scaled(self, term: np.ndarray) -> np.ndarray:
        at_stations = term[..., self.cells]
        return FURTHEST * np.tanh((term - at_stations.mean()) / at_stations.std() / FURTHEST)

    def _linear(self, cells: np.ndarray) -> np.ndarray:
        """A constant and the terms, by (month, cell, term)."""
        return np.stack(np.broadcast_arrays(1.0, *(term[..., cells] for term in self.terms)), axis=-1)


def _products(linear: np.ndarray) -> np.ndarray:
    """Each pair's product. The constant's pairs come first, and they are the linear terms."""
    return np.concatenate([linear[..., [each]] * linear[..., each:] for each in range(linear.shape[-1])], -1)


def _ridge(design: np.ndarray, targets: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Weighted least squares on arrays of (month, station, column). The first is the constant."""
    used = np.isfinite(targets).all(axis=-1) & (weights > 0)
    root = np.sqrt(np.broadcast_to(weights, used.shape)[used, None])
    rows = design[used] * root
    products = rows.T @ rows
    products += np.diag(penalties) * products[0, 0]
    return np.linalg.solve(products, rows.T @ (targets[used] * root))
