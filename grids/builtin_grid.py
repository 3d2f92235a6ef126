"""The built-in climate's grid and calendar, and ways to average on that grid."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pestrisk.grid.regrid import Grid

CELL = 0.25
GLOBE = Grid(crs="EPSG:4326", bounds=(-180, -90, 180, 90), cell_size=CELL)
LATITUDE, LONGITUDE = np.meshgrid(
    np.arange(90 - CELL / 2, -90, -CELL), np.arange(-180 + CELL / 2, 180, CELL), indexing="ij"
)
SOUTH = -60
KM_PER_CELL = 111.2 * CELL
DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MID_MONTH = DAYS.cumsum() - DAYS / 2
LAPSE_RATE = 5.5  # °C/km


def coarsen(values: np.ndarray, factor: int) -> np.ndarray:
    """The means of square blocks."""
    return values.reshape(len(values) // factor, factor, -1, factor).mean(axis=(1, 3))


def blur(values: np.ndarray, km: float) -> np.ndarray:
    """A Gaussian mean, as wide on the ground at every latitude, and without a seam at 180°."""
    width = values.shape[-1]
    steps = np.minimum(np.arange(width), width - np.arange(width))
    distance = steps * KM_PER_CELL * np.cos(np.radians(LATITUDE[:, :1]))
    kernel = np.exp(-0.5 * (distance / km) ** 2)
    kernel /= kernel.sum(axis=1, keepdims=True)
    along = np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(kernel), width)
    return gaussian_filter1d(along, km / KM_PER_CELL, axis=-2, mode="nearest")


def at_corners(cells: np.ndarray) -> np.ndarray:
    """The mean of the four cells around each corner. The corners at 180° are listed once, in the west."""
    along = (cells + np.roll(cells, 1, axis=-1)) / 2
    padded = np.pad(along, ((1, 1), (0, 0)), "edge")
    return (padded[:-1] + padded[1:]) / 2


def at_centres(corners: np.ndarray) -> np.ndarray:
    """The mean of each cell's four corners."""
    along = (corners + np.roll(corners, -1, axis=-1)) / 2
    return (along[..., :-1, :] + along[..., 1:, :]) / 2


def declination(day: np.ndarray) -> np.ndarray:
    """The sun's angle north of the equator, in radians."""
    return 0.409 * np.sin(2 * np.pi * day / 365 - 1.39)


def sunset_angle(latitude: np.ndarray, day: np.ndarray) -> np.ndarray:
    """From noon to sunset in radians: 0 in the polar night, and π in the polar day."""
    return np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(declination(day)), -1, 1))
