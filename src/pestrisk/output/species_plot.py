"""A species' temperature responses on one page."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestrisk.climate.dates import DAYS
from pestrisk.output.plots import COLOURS, ROW_HEIGHT, charting, new_figure, plain, shade_untested
from pestrisk.species.climex import MOISTURES, TEMPERATURES, Climex
from pestrisk.species.curve import Curve
from pestrisk.species.degree_days import DegreeDays, DegreeDayStage, Warmth
from pestrisk.species.limits.stress import Stress
from pestrisk.species.schema import Species
from pestrisk.species.uncertainty import band, has_errors

BEYOND = 7  # °C shown on either side of the tested range


@charting()
def draw_species(species: Species) -> Figure:
    """Every part that it has. Curves get 95 % bands, and grey where the species was not tested."""
    panels = dict(_panels(species)) or {"No responses to temperature to draw": Axes.set_axis_off}
    figure, all_axes = new_figure(len(panels))
    rows = figure.get_figheight() / ROW_HEIGHT
    # Fixed margins: a constrained layout would draw everything twice.
    figure.set_layout_engine(None)
    margins = {"left": 0.06, "right": 0.985, "bottom": 0.18 / rows, "top": 1 - 0.12 / rows}
    figure.subplots_adjust(**margins, wspace=0.22, hspace=0.42)
    for axes, (title, draw) in zip(all_axes, panels.items(), strict=True):
        # With a fixed place, matplotlib skips its slow search for one.
        axes.set_title(title, loc="left", y=1)
        axes.set_xlabel("Temperature (°C)")
        axes.locator_params(nbins=5)
        draw(axes)
    return figure


def stage_table(species: Species) -> pd.DataFrame:
    """The degree-day stages, for a reader. Empty without any."""
    rows = []
    if part := species.degree_days:
        if winter := part.overwintering:
            stage = part.stages[part.place_of(winter.stage)]
            event = (winter.event.name, winter.event.share * winter.needed) if winter.event else ("", None)
            rows.append((f"overwintering {stage.name}", *part.thresholds(stage), winter.needed, *event))
        if part.first_adults:
            rows.append(("to first adults", part.lower, part.upper, part.first_adults, "", None))
        for stage in part.all_stages:
            event = (stage.event.name, stage.event.at or stage.needed) if stage.event else ("", None)
            rows.append((stage.name, *part.thresholds(stage), stage.needed, *event))
    return pd.DataFrame(rows, columns=["Stage", "Lower (°C)", "Upper (°C)", "Needs (°C·days)", "Event", "At"])


def climex_table(table: Climex) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=["Code", "Value", "Units", "Meaning"])


def _curves(species: Species) -> Iterator[tuple[str, dict[str, Curve], Callable]]:
    """Each panel's title, its curves by their labels, and what is shown of their values."""
    eggs = {}
    if adults := species.adults:
        yield "Development rate (per day)", {each.name: each.development for each in species.stages}, _share
        yield (
            "Mortality over the stage (share)",
            {each.name: each.mortality for each in species.stages},
            _share,
        )
        times = {"life of a female": adults.senescence, "egg laying": adults.oviposition}
        yield "Adult time scales (days)", times, _days
        if isinstance(adults.female_ratio, Curve):
            yield "Female ratio (share)", {"females": adults.female_ratio}, _share
        eggs["ILCYM"] = adults.fecundity
    if pbdm := species.pbdm:
        eggs["PBDM"] = pbdm.fecundity
    yield "Eggs per female", eggs, _count
    if pbdm:
        rates = {"immature": pbdm.immature.development, "adult": pbdm.adult.development}
        yield "PBDM development rate (per day)", rates, _share
        yield (
            "PBDM survival (share)",
            {"immature": pbdm.immature.survival, "adult": pbdm.adult.survival},
            _share,
        )


def _panels(species: Species) -> Iterator[tuple[str, Callable[[Axes], None]]]:
    for title, curves, shown in _curves(species):
        if curves and species.tested_range:
            yield title, partial(_draw_curves, curves, shown, species.tested_range)
    if part := species.degree_days:
        yield "Development by degree-days (per day)", partial(_draw_rates, part)
        if part.stages:
            yield "Stages and their events", partial(_draw_stages, part.stages)
    if species.warmth:
        yield "Days to gather the warmth needed", partial(_draw_warmth, species.warmth)
    if table := species.climex:
        yield "Temperature index", partial(_draw_index, table, TEMPERATURES, "Steady temperature (°C)")
        if table.SM0 is not None:
            yield "Moisture index", partial(_draw_index, table, MOISTURES, "Soil water (share of 100 mm)")
    if stresses := [part for part in species.limits.values() if isinstance(part, Stress)]:
        yield "Days in which most die", partial(_draw_stress, stresses)


def _draw_curves(curves: dict[str, Curve], shown: Callable, tested: tuple[float, float], axes: Axes) -> None:
    temperature = np.linspace(tested[0] - BEYOND, tested[1] + BEYOND, 151)
    fewer = temperature[::2]  # a band takes thousands of draws at each
    for label, curve in curves.items():
        (line,) = axes.plot(temperature, shown(curve(temperature)), label=plain(label))
        if has_errors(curve):
            edges = shown(band(curve, fewer))
            axes.fill_between(fewer, *edges, color=line.get_color(), alpha=0.15, linewidth=0)
    shade_untested(axes, temperature, tested)
    axes.set_ylim(0, None)
    if len(curves) > 1:
        axes.legend()


def _draw_rates(part: DegreeDays, axes: Axes) -> None:
    """At constant temperatures. Above the upper one, DDRP's average stops as a vertical cut-off does."""
    temperature = np.linspace(part.lower - BEYOND, (part.upper or 33) + BEYOND, 400)
    for stage in part.all_stages:
        lower, upper = part.thresholds(stage)
        stops = (part.cutoff == "vertical" or part.method == "average") & (temperature > (upper or np.inf))
        rate = np.where(stops, 0, temperature.clip(lower, upper) - lower) / stage.needed
        axes.plot(temperature, rate, label=plain(stage.name))
    axes.set(xlim=temperature[[0, -1]], ylim=(0, None))
    axes.legend(loc="upper left")


def _draw_warmth(part: Warmth, axes: Axes) -> None:
    gain = np.linspace(0, 10, 100) + part.needed / DAYS
    axes.plot(part.lower + gain, part.needed / gain.clip(None, (part.upper or np.inf) - part.lower))
    axes.set_ylim(0, DAYS)


def _draw_index(table: Climex, codes: Sequence[str], label: str, axes: Axes) -> None:
    axes.plot([table.given[code] for code in codes], [0, 1, 1, 0], "o-", ms=4, clip_on=False)
    axes.set(xlabel=label, ylim=(0, 1.05))


def _draw_stages(stages: list[DegreeDayStage], axes: Axes) -> None:
    start = 0.0
    whole = sum(stage.needed for stage in stages)
    for row, stage in enumerate(stages):
        axes.barh(-row, stage.needed, 0.3, start, color=COLOURS[row % len(COLOURS)])
        label = stage.name
        if stage.event:
            axes.plot(start + (stage.event.at or stage.needed), -row, "k|", ms=11, clip_on=False)
            label += f": {stage.event.name}"
        axes.text(0.01 * whole, 0.25 - row, plain(label), size=7.5)
        start += stage.needed
    axes.set(yticks=[], xlim=(0, whole), ylim=(0.6 - len(stages), 0.7))
    axes.set_xlabel("°C·days")


def _draw_stress(limits: Sequence[Stress], axes: Axes) -> None:
    longest = min(300, 2 * max(part.limits[0] for part in limits))
    for part in limits:
        sign, colour, extreme = (
            (-1, COLOURS[0], "minimum") if part.kind == "cold" else (1, COLOURS[1], "maximum")
        )
        excess = part.limits[0] / longest + np.linspace(0, 12, 300)
        label = f"{extreme} {'below' if sign < 0 else 'above'} {part.threshold:.3g} °C"
        axes.plot(part.threshold + sign * excess, part.limits[0] / excess, color=colour, label=label)
    axes.set_ylim(0, 1.3 * longest)
    axes.legend(loc="upper center")


def _share(values: np.ndarray) -> np.ndarray:
    return values.clip(0, 1)


def _count(values: np.ndarray) -> np.ndarray:
    return values.clip(0)


def _days(rate: np.ndarray) -> np.ndarray:
    """The time that a rate implies, up to a year."""
    return 1 / rate.clip(1 / 365, 1)
