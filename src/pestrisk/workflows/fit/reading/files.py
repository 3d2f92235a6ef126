"""A folder or a file of experiments, each table read by its layout, and all joined as one life cycle."""

import re
from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError, note, require_at_most, suggest
from pestrisk.io.table import read_tables, require_named
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.reading.labels import meaning_of
from pestrisk.workflows.fit.reading.layouts import tidy_rows
from pestrisk.workflows.fit.reading.tidy import as_experiment
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.stage_names import ADULT, FORM, OVIPOSITION

MOST_GROUPS = 500  # of a stage: each is a parameter of its times' model
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods")
NOT_DATA = re.compile(r"(?i)[.~]|read[ _-]?me|licen[cs]e|(notes?|legend|metadata|info|about)$")


def data_files(experiments: Path) -> list[Path]:
    if not experiments.is_dir():
        return [experiments]
    # An ILCYM project keeps its input in Data.
    for folder in (experiments, experiments / "Data"):
        files = (path for path in folder.glob("*") if path.suffix.lower() in SUFFIXES and path.is_file())
        if kept := sorted(path for path in files if not NOT_DATA.match(path.stem)):
            return kept
    raise InputError(
        f"{experiments}: has no file ending in {', '.join(SUFFIXES)}. "
        "See what one looks like with: pestrisk fit --template example.csv"
    )


def read_experiment(experiments: Path, settings: Settings | None = None) -> Experiment:
    settings = settings or Settings()
    parts = dict[str, pd.DataFrame]()
    tables = [each for path in data_files(experiments) for each in read_tables(path, FORM, settings.columns)]
    known = [*FORM.roles, "unused"]
    for role in tables[0].named:
        if role.rstrip("0123456789") not in known and meaning_of(role).measure == "unknown":
            raise InputError(f"--columns: '{role}' is no role, stage or measure. {suggest(role, known)}")
    require_named(tables)
    for table in tables:
        rows = tidy_rows(table, settings).reset_index(names="line")
        for place, seen in parts.items():
            if seen.iloc[:, 1:].equals(rows.iloc[:, 1:]):
                raise InputError(
                    f"{table.place()}: has the data of {place}, which would count twice. Remove one."
                )
        parts[table.place()] = rows
    found = as_experiment(pd.concat(parts, names=["file"]).reset_index())
    groups = found.events.drop_duplicates(["stage", "temperature", "batch"]).stage.value_counts().max()
    remedy = "Round the temperatures, or join batches."
    require_at_most(MOST_GROUPS, groups, "temperatures and batches in a stage", experiments, remedy)
    _drop_eggs_after_death(found)
    return found


def _drop_eggs_after_death(experiment: Experiment) -> None:
    """Some ILCYM files count oviposition days from the mother's own egg, which would double a generation."""
    laid = experiment.events_of(OVIPOSITION)
    lives = experiment.events_of(ADULT)
    longest = laid.temperature.map(lives.groupby("temperature").by.max())
    # Laying must also start late, as a few mothers may well outlive the few adults whose lives were timed.
    late = (laid.after >= longest) & (laid.groupby("temperature").after.transform("min") > longest / 4)
    shares = laid[late].groupby("temperature").number.sum() / laid.groupby("temperature").number.sum()
    if (shares > 0.2).any():
        note(
            f"At {shares.idxmax():g} °C, {shares.max():.0%} of the eggs are dated after the last adult's "
            "death, so oviposition times are left out. Count their days from the mother's emergence."
        )
        experiment.events = experiment.events[experiment.events.stage != OVIPOSITION]
