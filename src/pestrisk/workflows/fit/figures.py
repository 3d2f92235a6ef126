"""The report's figures."""

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from pestrisk.output.plots import COLOURS, charting, new_figure, plain, shade_untested
from pestrisk.species.uncertainty import band, has_errors
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION
from pestrisk.workflows.fit.statistics.choice import Choice
from pestrisk.workflows.fit.statistics.straight_line import Line
from pestrisk.workflows.fit.statistics.times import Times

BEYOND = 8  # °C shown on either side of the data
SHARES = {
    "mortality": "Share that dies",
    "survival": "Share that survives",
    "female_ratio": "Share of females",
}
LABELS = SHARES | {"fecundity": "Eggs per female"}
RESIDUALS = {"log": "Residual (ln)", "plain": "Residual", "binomial": "Deviance residual"}


@charting()
def draw_choice(choice: Choice) -> Figure:
    """The points, the chosen curve with its band and the rival it displaced; beside them, the residuals."""
    fit = choice.fit
    points = choice.fit.points
    low, high = points.span
    temperature = np.linspace(low - BEYOND, high + BEYOND, 200)
    figure, (curve, residuals) = new_figure(2)
    # Fixed margins: a constrained layout would draw everything twice.
    figure.set_layout_engine(None)
    curve.set_position((0.075, 0.16, 0.53, 0.81))
    residuals.set_position((0.7, 0.16, 0.29, 0.81))
    if has_errors(choice.curve):
        curve.fill_between(temperature, *band(choice.curve, temperature), alpha=0.18, linewidth=0)
    curve.plot(temperature, choice.curve(temperature), label=fit.equation.name)
    if choice.first is not fit:
        label = f"{choice.first.equation.name} (lowest AICc)"
        curve.plot(temperature, choice.first(temperature), "--", linewidth=1, label=label)
    if points.limits is not None:
        curve.vlines(points.temperature, *points.limits, color="black", linewidth=0.7)
    curve.plot(points.temperature, points.value, "ko", markersize=3.5, clip_on=False)
    shade_untested(curve, temperature, points.span)
    shares = choice.process in SHARES
    curve.set(
        ylim=(0, 1.02 if shares else 1.6 * points.value.max() or 1),
        xlabel="Temperature (°C)",
        ylabel=LABELS.get(choice.process, "Rate (per day)"),
    )
    curve.legend(loc="upper center" if shares else "upper left")
    residuals.axhline(0, color=COLOURS[0], linewidth=1)
    residuals.plot(points.temperature, fit.residuals, "ko", markersize=3.5)
    residuals.set(xlabel="Temperature (°C)", ylabel=RESIDUALS[points.scale])
    return figure


@charting()
def draw_ages(stages: dict[str, Times]) -> Figure:
    """The share that has finished by each normalised age, or for oviposition that of the eggs laid."""
    figure, panels = new_figure(len(stages))
    temperatures = np.concatenate([times.ages.temperature for times in stages.values()])
    colours = Normalize(temperatures.min() - 0.5, temperatures.max() + 0.5)
    for axes, (stage, times) in zip(panels, stages.items(), strict=True):
        seen = times.ages
        distribution = times.distribution
        dots = axes.scatter(seen.age, seen.observed, 12, seen.temperature, cmap="viridis", norm=colours, lw=0)
        age = np.linspace(max(axes.get_xlim()[0], 0), axes.get_xlim()[1], 300)
        axes.plot(age, 1 - distribution.remaining(age), color="black", linewidth=1.2)
        axes.set_title(plain(f"{stage}: {distribution.family}, δ = {distribution.delta:.3g}"), loc="left")
        axes.set(
            xlim=age[[0, -1]],
            ylim=(-0.03, 1.03),
            xlabel="Normalised age of the female" if stage == OVIPOSITION else "Normalised age",
            ylabel={OVIPOSITION: "Share of eggs laid", ADULT: "Share dead"}.get(stage, "Share finished"),
        )
    bar = figure.colorbar(dots, ax=panels, aspect=25, pad=0.02, label="Temperature (°C)")
    bar.ax.tick_params(labelsize=8)
    return figure


@charting()
def draw_lines(lines: dict[str, Line]) -> Figure:
    """Each stage's rates, with its line of degree-days."""
    figure, panels = new_figure(len(lines))
    for axes, (stage, line) in zip(panels, lines.items(), strict=True):
        points = line.points
        temperature = np.linspace(line.lower, points.span[1], 200)
        axes.plot(temperature, (temperature.clip(max=line.upper or np.inf) - line.lower) / line.needed)
        fills = np.where(line.used, "black", "white")
        axes.scatter(points.temperature, points.value, 16, fills, edgecolors="black", clip_on=False, zorder=3)
        axes.set(ylim=(0, None), xlabel="Temperature (°C)")
        axes.set_title(plain(stage), loc="left")
    panels[0].set_ylabel("Rate (per day)")
    return figure
