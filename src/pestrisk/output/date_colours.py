"""The colour scale of a layer of dates."""

import numpy as np
import xarray as xr

from pestrisk.climate.dates import DAYS, day_text, into_season, out_of_season
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.grid.cells import is_southern
from pestrisk.models.shape import ABSENT, Layer
from pestrisk.output.scales import Scale, Swatch, blend, quantiles
from pestrisk.results.windows import read

# On maps, in place of a date where there is no winter to start from.
ALL_YEAR = -1
MOST_DATE_STEPS = 14
# The days of each month on which a step of dates may begin, from the finest choice to the coarsest.
DATE_EDGES = ((1, 6, 11, 16, 21, 26), (1, 11, 21), (1, 16), (1,))
# Light in the middle, so that neighbouring steps differ twice as much as on a ramp from light to dark.
SEASON = ("#7a1505", "#c9702a", "#f2d35c", "#b5e6ae", "#45b4cf", "#2468b4", "#141c63")
# It closes on itself, for maps on which January is spring here and autumn there.
YEAR_WHEEL = ("#4a2a6e", "#3f6fb5", "#6fc3d4", "#5aa860", "#e9e36b", "#e8963a", "#b03a3a", "#4a2a6e")


def date_scale(dates: xr.DataArray, layer: Layer) -> Scale:
    """Round steps of the calendar over the local season, or all twelve months for both hemispheres."""
    values = read(dates)
    southern = is_southern(dates).set_dims(dict(dates.sizes)).values[values > 0]
    from_july = bool(southern.size and southern.all())
    both = southern.any() and not southern.all()
    days = into_season(values[values > 0], from_july)
    first, last = (0, DAYS - 1) if both or not days.size else quantiles(days, 0.01, 0.99).round()
    named: tuple[Swatch, ...] = (Swatch(0, ABSENT, layer.absent_label),)
    if (values == ALL_YEAR).any():
        named = (Swatch(ALL_YEAR + 0.5, "#e7c6e0", "all year"), *named)
    for days_of_month in DATE_EDGES:
        edges = np.sort(
            into_season(np.add.outer(MONTH_DAYS.cumsum() - MONTH_DAYS, days_of_month), from_july), None
        )
        edges = np.append(edges, DAYS)
        inner = edges[(edges > first) & (edges <= last)]
        if len(inner) + len(named) <= MOST_DATE_STEPS:
            break
    # The outer steps take in the rest of the year.
    starts = [day_text(out_of_season(day, from_july)) for day in (0, *inner)]
    ends = [day_text(out_of_season(day - 1, from_july)) for day in (*inner, DAYS)]
    labels = [f"{start} to {end}" for start, end in zip(starts, ends, strict=True)]
    colours = blend(YEAR_WHEEL, 13)[:12] if both else blend(SEASON, len(labels))
    ramp = tuple(map(Swatch, (np.append(inner, DAYS) + 0.5).tolist(), colours, labels))
    caption = (
        "date (the year begins on 1 January in the north, and on 1 July in the south)" if both else "date"
    )
    return Scale(named, ramp, (*starts, ends[-1]), caption=caption, from_july=from_july)
