"""A colour scale as steps."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

# At the top, as threads that import matplotlib at once find it half made.
from matplotlib.colors import to_hex, to_rgba_array

from pestrisk.climate.dates import DAYS, into_season

NO_DATA = "#ffffff"


@dataclass(frozen=True)
class Swatch:
    """The values above the previous swatch's `upper`, up to and including this one's."""

    upper: float
    colour: str
    label: str


@dataclass(frozen=True)
class Scale:
    """Named classes such as "absent", then a ramp of steps with a tick at each edge."""

    named: tuple[Swatch, ...]
    ramp: tuple[Swatch, ...] = ()
    ticks: tuple[str, ...] = ()
    caption: str = ""  # over the ramp, in place of the units
    blank: str = "no data"  # what a cell without a value means
    from_july: bool = False  # the swatches' dates count from 1 July

    @property
    def swatches(self) -> tuple[Swatch, ...]:
        return self.named + self.ramp

    @property
    def colours(self) -> list[str]:
        """The colour of each number that `classify` gives."""
        return [NO_DATA, *(swatch.colour for swatch in self.swatches)]

    @property
    def by_value(self) -> tuple[Swatch, ...]:
        """The swatches as the layer's own values meet them. One that spans the New Year comes twice."""
        if not self.from_july:
            return self.swatches
        classes = self.classify(np.arange(1.0, DAYS + 1)).astype(int)
        last_days = np.flatnonzero(np.diff(classes, append=0)).tolist()
        return *self.named, *(replace(self.swatches[classes[at] - 1], upper=at + 1.5) for at in last_days)

    def classify(self, values: np.ndarray) -> np.ndarray:
        """Each value's swatch, counted from 1, with 0 for no data."""
        has_data = ~np.isnan(values)
        values = values[has_data]  # as most of a map is sea
        if self.from_july:
            values = np.where(values > 0, into_season(values, True) + 1, values)
        found = np.ones(values.shape, np.uint8)
        for swatch in self.swatches[:-1]:
            found += (values > np.float32(swatch.upper)).view(np.uint8)
        classes = np.zeros(has_data.shape, np.uint8)
        classes[has_data] = found
        return classes


def quantiles(values: np.ndarray, *shares: float) -> np.ndarray:
    """As numpy's, which takes several times as long as sorting."""
    return np.interp(np.multiply(shares, values.size - 1), np.arange(values.size), np.sort(values))


@cache
def blend(colours: tuple[str, ...], count: int) -> tuple[str, ...]:
    """`count` even steps through these colours."""
    places = np.linspace(0, len(colours) - 1, count)
    given = np.arange(len(colours))
    channels = [np.interp(places, given, each) for each in to_rgba_array(colours).T]
    return tuple(map(to_hex, zip(*channels, strict=True)))
