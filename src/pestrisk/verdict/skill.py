"""How well a layer's values tell the places where a pest was found from other places."""

import numpy as np
import pandas as pd

WINDOWS = 101
WINDOW_WIDTH = 0.1  # of the layer's range


def in_windows(values: np.ndarray, weights: np.ndarray, low: float, high: float) -> np.ndarray:
    """The weight in each of Boyce's overlapping windows from `low` to `high`, both edges included.

    Values beyond those count at the edge.
    """
    order = np.argsort(values)
    values = values[order].astype(float).clip(low, high)
    width = WINDOW_WIDTH * (high - low)
    starts = np.linspace(low, high - width, WINDOWS)
    ends = np.linspace(low + width, high, WINDOWS)
    so_far = np.append(0, weights[order].cumsum())
    return so_far[np.searchsorted(values, ends, "right")] - so_far[np.searchsorted(values, starts)]


def boyce_index(found: np.ndarray, land: np.ndarray) -> float:
    """The continuous Boyce index (Hirzel et al. 2006), from the records and the land in each window.

    It is the rank correlation of their ratio with the window's position. As in the R package ecospat,
    a run of equal ratios counts once.
    """
    ratios = found[land > 0] / land[land > 0]
    # Rounding keeps ties whatever the order in which the land was summed.
    ratios = np.round(ratios / ratios.max(initial=np.finfo(float).tiny), 10)
    ratios = ratios[np.diff(ratios, append=np.nan) != 0]
    return float(np.corrcoef(_ranks(ratios), np.arange(ratios.size))[0, 1]) if ratios.size > 2 else np.nan


def auc(present: np.ndarray, absent: np.ndarray) -> float:
    """The chance that a presence has a higher value than an absence; a tie counts half."""
    if not (present.size and absent.size):
        return np.nan
    ranks = _ranks(np.concatenate([present, absent]))[: present.size]
    return float((ranks.mean() - (present.size + 1) / 2) / absent.size)


def temperature_band(found: np.ndarray, land: np.ndarray, held: int) -> tuple[float, float, float]:
    """The simplest rival of a range: the band of mean temperature that holds `held` finds on the least land.

    Returns its ends and its share of `land`, whose values each stand for the same area.
    """
    found = np.sort(found)
    land = np.sort(land)
    lows = found[: len(found) - held + 1]
    highs = found[held - 1 :]
    shares = (np.searchsorted(land, highs, "right") - np.searchsorted(land, lows)) / len(land)
    best = shares.argmin()
    return float(lows[best]), float(highs[best]), float(shares[best])


def _ranks(values: np.ndarray) -> np.ndarray:
    """Importing scipy.stats for this would slow every run."""
    return pd.Series(values).rank().to_numpy()
