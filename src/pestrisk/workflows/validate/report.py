"""A validation's files: its table, the survival and fecundity charts, and a page."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestrisk.feedback import collected_notes
from pestrisk.io.publish.folder import output_folder
from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import write_page
from pestrisk.output.plots import COLOURS, charting, new_figure, plain, save
from pestrisk.settings.site import ValidationSettings
from pestrisk.species import Species, load_species
from pestrisk.workflows.validate.comparison import Comparison, eggs_per_female, validate

HEADINGS = {"observed_sd": "observed SD", "simulated_sd": "simulated SD", "p": "P"}


def report_validation(
    out: Path, overwrite: bool, pest: str, observed: Path, weather: list[Path], settings: ValidationSettings
) -> None:
    species = load_species(pest)
    with collected_notes() as notes, output_folder(out, overwrite=overwrite, command="validate") as folder:
        comparisons = validate(species, observed, weather, settings)
        table = pd.concat(each.table for each in comparisons)
        write_csv(table, folder / "validation.csv")
        (folder / "plots").mkdir()
        write_page(
            "validate/report.html",
            folder / "report.html",
            title=f"{species.name}: observed and simulated",
            tested=table["p"].count(),
            different=(table["p"] < 0.05).sum(),
            untested=table["p"].isna().sum(),
            sections=[
                _section(species, each, folder / "plots" / f"cohort-{number}.png")
                for number, each in enumerate(comparisons, 1)
            ],
            species=species,
            notes=notes,
            settings={"Observed": observed, **settings.as_flags(species=pest, weather=weather)},
            repeats=settings.repeats,
        )


def _section(species: Species, comparison: Comparison, chart: Path) -> dict[str, object]:
    save(draw_comparison(species, comparison), chart)
    table = comparison.table
    shown = table.drop(columns="cohort").dropna(axis=1, how="all").rename(columns=HEADINGS)
    shown = shown.assign(z=table["z"].round(2), P=table["p"].map(_probability, na_action="ignore"))
    return {"name": comparison.cohort.name, "table": shown, "chart": chart.read_bytes()}


def _probability(p: float) -> str:
    stars = "*" * sum(p < level for level in (0.05, 0.01, 0.001))
    return f"< 0.001 {stars}" if p < 0.001 else f"{p:.3f} {stars}"


@charting()
def draw_comparison(species: Species, comparison: Comparison) -> Figure:
    """Survival by stage, survival and fecundity against age, as in figure 4 of Sporleder et al. 2022."""
    figure, (by_stage, survival, fecundity) = new_figure(3, row_height=3.1)
    lives = comparison.cohort.lives
    observed = comparison.cohort.observed
    names = [*(stage.name for stage in species.stages), "adult"]
    for index, name in enumerate(names):
        colour = COLOURS[index % len(COLOURS)]
        _band(by_stage, comparison.alive[:, index], 0, colour, plain(name))
        if lives:
            by_stage.plot(lives.alive()[index], ".", ms=3, color=colour)
        elif set(pair := [f"time_to_{name}", f"mortality_to_{name}"]) <= set(observed.index):
            (time, mortality), (across, up) = observed.loc[pair].fillna(0).to_numpy().T
            survival.errorbar(time, 1 - mortality, up, across, "o", ms=4, color=colour)
    _band(survival, comparison.alive.sum(axis=1), 0, "#555555", "simulated")
    _band(fecundity, comparison.eggs, 1, "#555555", "simulated")
    oldest = np.flatnonzero(comparison.alive.sum(axis=1).mean(axis=0) > 0.002)[-1]
    if lives:
        survival.plot(lives.alive().sum(axis=0), ".", ms=3, color=COLOURS[1], label="observed")
        fecundity.plot(np.arange(len(lives.eggs)) + 1, eggs_per_female(lives), ".", ms=3, color=COLOURS[1])
        oldest = max(oldest, len(lives.eggs))
    latest = observed.filter(regex="^time_to_", axis=0)["observed"].max()
    for axes, title in (
        (by_stage, "Share in each stage"),
        (survival, "Share alive"),
        (fecundity, "Eggs a day, per female that emerged"),
    ):
        axes.set(title=title, xlim=(0, max(oldest + 1, 1.05 * latest)), ylim=(0, None))
    by_stage.legend()
    survival.legend()
    figure.supxlabel("Age (days)")
    return figure


def _band(axes: Axes, repeats: np.ndarray, first_age: int, colour: str, label: str) -> None:
    ages = first_age + np.arange(repeats.shape[1])
    axes.plot(ages, repeats.mean(axis=0), color=colour, lw=1.2, label=label)
    axes.fill_between(ages, repeats.min(axis=0), repeats.max(axis=0), color=colour, alpha=0.2, lw=0)
