"""A colour scale as steps, and what such scales are made with."""

from dataclasses import dataclass, replace

import numpy as np

from pestrisk.climate.dates import DAYS, FIRST_OF_JULY, into_season

NO_DATA = "#ffffff"
ABSENT = "#d6d6d6"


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
        new_year, lowers = DAYS - FIRST_OF_JULY + 0.5, [0, *(swatch.upper for swatch in self.ramp)]
        early = (
            replace(each, upper=each.upper + 0.5 - new_year) for each in self.ramp if each.upper > new_year
        )
        late = (each for each, lower in zip(self.ramp, lowers, strict=False) if lower < new_year)
        return (*self.named, *early, *(replace(each, upper=each.upper + FIRST_OF_JULY) for each in late))

    def classify(self, values: np.ndarray) -> np.ndarray:
        """Each value's swatch, counted from 1, with 0 for no data."""
        classes = (~np.isnan(values)).view(np.uint8)
        if self.from_july:
            values = np.where(values > 0, into_season(values, True) + 1, values)
        for swatch in self.swatches[:-1]:
            classes += (values > np.float32(swatch.upper)).view(np.uint8)
        return classes


def tick_text(value: float) -> str:
    return f"{value:,.6g}".replace("-", "−")


def even_edges(highest: float, most: int) -> np.ndarray:
    """From 0 to `highest` or just past it, in at most `most` round steps."""
    highest = highest if 0 < highest < np.inf else 1.0
    decade = 10 ** np.floor(np.log10(highest / most))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor * most >= highest * 0.999)
    return step * np.arange(np.ceil(0.999 * highest / step) + 1)


def reach_of(changes: np.ndarray) -> float:
    """A few extreme cells must not wash out the rest, so the outer steps are open."""
    sizes = np.abs(changes.ravel()[:: 1 + changes.size // 200_000])
    return float(np.quantile(sizes[sizes > 0], 0.99)) if (sizes > 0).any() else 1.0


def blend(colours: tuple[str, ...], count: int) -> list[str]:
    """`count` even steps through these colours."""
    from matplotlib.colors import to_hex, to_rgba_array

    places, given = np.linspace(0, len(colours) - 1, count), np.arange(len(colours))
    channels = [np.interp(places, given, each) for each in to_rgba_array(colours).T]
    return [to_hex(colour) for colour in zip(*channels, strict=True)]


def ramp_of(name: str, start: float, stop: float, count: int) -> list[str]:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [to_hex(colour) for colour in colormaps[name](np.linspace(start, stop, count))]
