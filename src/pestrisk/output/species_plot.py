"""A species' temperature responses on one page."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestrisk.output.plots import new_figure, plain
from pestrisk.species.curve import Curve
from pestrisk.species.schema import Species
from pestrisk.species.uncertainty import band, has_errors

BEYOND = 7  # °C shown on either side of the tested range


def draw_species(species: Species) -> Figure:
    """The curves with their 95 % bands. Temperatures at which the species was not tested are shaded."""
    low, high = species.tested_range
    temperature = np.linspace(low - BEYOND, high + BEYOND, 150)
    figure, panels = new_figure(2, 3 if species.pbdm else 2, row_height=2.7)
    # Fixed margins: a constrained layout would draw everything twice.
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.06, right=0.985, bottom=0.09, top=0.94, wspace=0.22, hspace=0.3)
    (development, mortality, *upper), (times, eggs, *lower) = panels.reshape(2, -1)

    def plot(axes: Axes, curve: Curve, label: str, shown: Callable[[np.ndarray], np.ndarray]) -> None:
        (line,) = axes.plot(temperature, shown(curve(temperature)), label=plain(label))
        if has_errors(curve):
            edges = shown(band(curve, temperature))
            axes.fill_between(temperature, *edges, color=line.get_color(), alpha=0.15, linewidth=0)

    for stage in species.stages:
        plot(development, stage.development, stage.name, _share)
        plot(mortality, stage.mortality, stage.name, _share)
    plot(times, species.adults.senescence, "life of a female", _days)
    plot(times, species.adults.oviposition, "egg laying", _days)
    plot(eggs, species.adults.fecundity, "ILCYM", _count)
    titles = {
        development: "Development rate (per day)",
        mortality: "Mortality over the stage (share)",
        times: "Adult time scales (days)",
        eggs: "Eggs per female",
    }
    if species.pbdm:
        plot(eggs, species.pbdm.fecundity, "PBDM", _count)
        for label, part in (("immature", species.pbdm.immature), ("adult", species.pbdm.adult)):
            plot(upper[0], part.development, label, _share)
            plot(lower[0], part.survival, label, _share)
        titles |= {upper[0]: "PBDM development rate (per day)", lower[0]: "PBDM survival (share)"}
    for axes, title in titles.items():
        # With a fixed place, matplotlib skips its slow search for one.
        axes.set_title(title, size=9, loc="left", y=1)
        for span in ((temperature[0], low), (high, temperature[-1])):
            axes.axvspan(*span, color="black", alpha=0.06, linewidth=0)
        axes.set(xlim=temperature[[0, -1]], ylim=(0, None))
        axes.locator_params(nbins=5)
        if len(axes.lines) > 1:
            axes.legend(fontsize=7.5, frameon=False)
    figure.supxlabel("Temperature (°C)", size=9)
    return figure


def _share(values: np.ndarray) -> np.ndarray:
    return values.clip(0, 1)


def _count(values: np.ndarray) -> np.ndarray:
    return values.clip(0)


def _days(rate: np.ndarray) -> np.ndarray:
    """The time that a rate implies, up to a year."""
    return 1 / rate.clip(1 / 365, 1)
