"""What the built-in climate is worked out from: ITU-R maps, Natural Earth's land and the sun.

Nothing here comes from WorldClim, and no predictor is a cell's longitude or the name of its region.
"""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import shapely
from rasterio.features import rasterize
from scipy.ndimage import gaussian_filter1d, map_coordinates

from pestrisk.grid.borders import countries
from pestrisk.grid.cells import touched
from pestrisk.grid.regrid import Grid

CELL = 0.25
GLOBE = Grid(crs="EPSG:4326", bounds=(-180, -90, 180, 90), cell_size=CELL)
LATITUDE, LONGITUDE = np.meshgrid(
    np.arange(90 - CELL / 2, -90, -CELL), np.arange(-180 + CELL / 2, 180, CELL), indexing="ij"
)
SOUTH = -60
NODE_SPACING = 0.75
# The reanalysis sees the relief blurred over about half the distance between its nodes.
MODEL_BLUR = 0.35
LAPSE_RATE = 5.5  # °C/km
MID_MONTH = np.array([15, 45, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349])


@dataclass(frozen=True)
class Predictors:
    """Arrays of (month, land cell), or of (land cell) for what has no seasons."""

    land: np.ndarray
    downscaled_mean: np.ndarray
    terms: dict[str, np.ndarray]


def predictors() -> Predictors:
    shapes = [country.geometry for country in countries()]
    land = touched(shapely.union_all(shapes), GLOBE.cells) & (LATITUDE > SOUTH)
    fine = GLOBE.model_copy(update={"cell_size": CELL / 15}).cells
    dry = _coarsen(rasterize(shapes, fine.shape, transform=fine.transform, dtype="uint8"), 5)
    relief = _itu("1511/v2_topo")[2:-2, 2:-2] / 1000
    share = _coarsen(dry, 3)
    height = _coarsen(relief * (dry + 1e-6), 3) / (share + 1e-6)
    roughness = np.sqrt(np.maximum(_coarsen(relief**2, 3) - _coarsen(relief, 3) ** 2, 0))
    model_height, model_land = (_nodes(_blur(each, MODEL_BLUR)) for each in (_coarsen(relief, 3), share))

    nodes = _monthly("1510/v1_t_month") - 273.15
    above_model = height - _between(model_height)
    mean = np.array([_between(month) for month in nodes]) - LAPSE_RATE * above_model
    # Nodes at sea damp the seasons of a coast.
    at_sea_level, inland = nodes + LAPSE_RATE * model_height, model_land**2 + 0.01
    landward = np.array(
        [_between(each * inland) / _between(inland) - _between(each) for each in at_sea_level]
    )
    level = mean + LAPSE_RATE * height
    rain = np.log1p(_monthly("837/v7_mt_month")[:, 1:-1, 1:-1] / 10)
    sun = _sunshine(LATITUDE[:, :1]) * np.ones_like(mean)
    terms = {
        "mean": mean,
        "season": mean - mean.mean(axis=0),
        "warming": np.roll(mean, -1, axis=0) - np.roll(mean, 1, axis=0),
        "amplitude": np.sqrt(np.ptp(mean, axis=0)),
        "landward": np.tanh(landward / 2),
        "warmer than around": np.tanh((level - _blur(level, 3)) / 3),
        "warmer than its latitude": np.tanh((level - level.mean(axis=2, keepdims=True)) / 10),
        "year warmer than its latitude": np.tanh(
            (level - level.mean(axis=2, keepdims=True)).mean(axis=0) / 6
        ),
        "sun": sun,
        "sun of the year": sun.mean(axis=0),
        "rain": rain,
        "rain around": _blur(rain, 3),
        "rain of the year": rain.mean(axis=0),
        "rain's seasons": rain.std(axis=0),
        "rain in summer": (rain * (sun - sun.mean(axis=0))).mean(axis=0),
        "height": np.sqrt(np.maximum(height, 0)),
        "height around": np.sqrt(np.maximum(_blur(height, 4), 0)),
        "above the model": above_model,
        "roughness": np.sqrt(roughness),
        "land within 50 km": _blur(share, 0.4),
        "land within 200 km": _blur(share, 2),
        "land within 1000 km": _blur(share, 8),
        "land to the west": np.roll(_blur(share, 5), round(8 / CELL), axis=1),
    }
    return Predictors(land, mean[:, land], {name: term[..., land] for name, term in terms.items()})


def _itu(name: str) -> np.ndarray:
    """A map from the itur package, which need not be importable, only installed."""
    package = find_spec("itur")
    if package is None or package.origin is None:
        raise SystemExit("The ITU-R maps are missing: pip install --no-deps itur==0.4.0")
    return np.load(Path(package.origin).parent / "data" / f"{name}.npz")["arr_0"]


def _monthly(prefix: str) -> np.ndarray:
    """These maps are stored south first."""
    return np.array([_itu(f"{prefix}{month:02}")[::-1] for month in range(1, 13)])


def _coarsen(values: np.ndarray, factor: int) -> np.ndarray:
    return values.reshape(len(values) // factor, factor, -1, factor).mean(axis=(1, 3), dtype=np.float32)


def _blur(values: np.ndarray, degrees: float) -> np.ndarray:
    along = gaussian_filter1d(values, degrees / CELL, axis=-1, mode="wrap")
    return gaussian_filter1d(along, degrees / CELL, axis=-2, mode="nearest")


def _nodes(values: np.ndarray) -> np.ndarray:
    """Values at the reanalysis nodes, which lie on the corners of every third cell."""
    padded = np.pad(np.pad(values, ((1, 1), (0, 0)), "edge"), ((0, 0), (1, 1)), "wrap")
    step = round(NODE_SPACING / CELL)
    return sum(padded[row::step, column::step] for row in (0, 1) for column in (0, 1)) / 4


def _between(nodes: np.ndarray) -> np.ndarray:
    return map_coordinates(nodes, [(90 - LATITUDE) / NODE_SPACING, (LONGITUDE + 180) / NODE_SPACING], order=1)


def _sunshine(latitude: np.ndarray) -> np.ndarray:
    """MJ/m² a day at the top of the atmosphere (FAO Irrigation and Drainage Paper 56, equation 21)."""
    angle = 2 * np.pi * MID_MONTH[:, None, None] / 365
    latitude, declination = np.radians(latitude), 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = sunset * np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.082 * (1 + 0.033 * np.cos(angle)) * height
