"""What was seen of cohorts reared under natural temperatures: a whole life table, or summaries."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note, require_known, suggest
from pestrisk.io.table import DateOrder, Service, Table, is_total, load_form, plain_name, read_table
from pestrisk.simd.arrays import Array
from pestrisk.workflows.fit.stage_names import FEMALE, MALE, stage_name
from pestrisk.workflows.lifetable.individuals import Lives, measures

DEAD = ("", "dead", "death", "died")
MOST_COHORTS = 50


@dataclass(frozen=True)
class Cohort:
    name: str
    observed: pd.DataFrame  # `observed` and `sd`, by measure
    n: float = 100  # insects
    start: str | None = None
    tmin: float | None = None  # with `tmax`, the means that stand in for a record
    tmax: float | None = None
    female_ratio: float | None = None
    lives: Lives | None = None


def read_observations(path: Path, stages: list[str], order: DateOrder | None) -> list[Cohort]:
    form = load_form("cohorts")
    cells = read_table(path, form, service=Service("a life table", bare=True)).cells
    if any({"measure", "observed"} <= {*map(plain_name, row)} for row in cells.to_numpy()):
        return _summaries(read_table(path, form), stages, order)
    lives = _lives(cells[cells[0].map(is_total).isna()], stages, path)
    observed = pd.DataFrame({"observed": measures(lives, stages), "sd": np.nan}).dropna(subset="observed")
    return [Cohort(path.stem, observed, len(lives.died), lives=lives)]


def _summaries(table: Table, stages: list[str], order: DateOrder | None) -> list[Cohort]:
    # Measures differ in kind, so no row can sum up others.
    table = table.keep(table["measure"].where(table["measure"] != "", table.cells[0]).map(is_total).isna())
    nobody = Lives(np.zeros((len(stages) + 1, 1)), np.ones(1), np.zeros(1, bool), np.zeros(1), np.zeros(1))
    known = {plain_name(name): name for name in measures(nobody, stages)}
    rows = table.frame(*table.form.roles).reindex(columns=list(table.form.roles))
    rows["cohort"] = rows["cohort"].astype(object).replace("", None).ffill().fillna(table.source.path.stem)
    rows["measure"] = table["measure"].map(plain_name).map(known)
    if "start" in table:
        rows["start"] = table.dates("start", order).dt.strftime("%Y-%m-%d")
    if (unknown := rows["measure"].isna()).any():
        table.refuse(
            unknown,
            f"is not a measure. {suggest(table['measure'][unknown].iloc[0], known.values())}",
            "measure",
        )
    conditions = ["n", "start", "tmin", "tmax", "female_ratio"]
    shares = rows["measure"].str.contains("mortality|survival|ratio$")
    by_cohort = rows.groupby("cohort", sort=False)
    faults = {
        "has no observed value. Add it, or remove the row.": rows["observed"].isna(),
        "is a share, so it and its sd must lie between 0 and 1. Write 25 % as 0.25.": shares
        & (~rows["observed"].between(0, 1) | (rows["sd"] > 1)),
        "is there twice. Tell the cohorts apart in a column 'cohort'.": rows.duplicated(
            ["cohort", "measure"]
        ),
        "needs both tmin and tmax in °C, the lower first. Correct them.": rows[["tmin", "tmax"]]
        .notna()
        .any(axis=1)
        & ~(rows["tmin"] <= rows["tmax"]),
        "is of a cohort with more than one n, start, tmin, tmax or female_ratio. Give it one.": by_cohort[
            conditions
        ]
        .transform("nunique")
        .max(axis=1)
        > 1,
        f"is of a cohort beyond the limit of {MOST_COHORTS}. Split the table.": by_cohort.ngroup()
        >= MOST_COHORTS,
    }
    for cause, wrong in faults.items():
        table.refuse(wrong, cause, "measure")
    given = by_cohort[conditions].first()
    return [
        Cohort(str(name), own.set_index("measure")[["observed", "sd"]], **given.loc[name].dropna())
        for name, own in by_cohort
    ]


def _lives(table: pd.DataFrame, stages: list[str], path: Path) -> Lives:
    """From a row for each day and a column for each insect, which holds its stage or a female's eggs."""
    words = table.map(_word)
    names = list(map(_word, stages))
    # Titles, headings, day numbers and remarks name no stage, sex or death.
    is_fate = words.isin([*names, *DEAD[1:], MALE, FEMALE])
    starts = words.index[2 * (words == names[0]).sum(axis=1) >= is_fate.any().sum().clip(1)]
    if starts.empty or (insects := words.loc[starts[0], is_fate.loc[starts[0] :].any()]).ne(names[0]).any():
        raise InputError(
            f"{path}: is neither summaries, with columns 'measure' and 'observed', nor a life table, with a "
            f"column for each insect, all of which must begin as '{stages[0]}'. Lay it out as one of these."
        )
    table, words = (each.loc[starts[0] :, insects.index] for each in (table, words))
    eggs = table.apply(lambda cells: pd.to_numeric(cells.str.replace(",", "."), errors="coerce")).to_numpy(
        float
    )
    female = ~np.isnan(eggs) | np.isin(words, FEMALE)
    dead = np.isin(words, DEAD)
    adult = female | np.isin(words, MALE)
    stage = np.where(adult, len(stages), len(stages) + 1)
    others = words.to_numpy()[~(adult | dead)]
    require_known(others, [*names, MALE, "dead"], f"{path}: there is no stage")
    for index, name in enumerate(names):
        stage[words == name] = index
    goes_back = np.diff(stage, axis=0, prepend=0) < 0
    changes_sex = female.any(axis=0) & adult & ~female
    for day, insect in np.argwhere(goes_back | changes_sex | (eggs < 0)):
        raise InputError(
            f"{path}, line {table.index[day]}: insect {insect + 1} cannot be '{table.iat[day, insect]}' "
            "after "
            f"'{table.iat[day - 1, insect]}'. Give a row for each day and a column for each insect."
        )
    if unfinished := (stage[-1] < len(stages)).sum():
        note(f"{path.name}: {unfinished} insects are still immature in the last row, and count as lost.")
    entered = np.array([_first_day((stage >= index) & ~dead) for index in range(len(stages) + 1)])
    laid = np.nansum(eggs, axis=1)[1:]
    return Lives(entered, _first_day(dead), female.any(axis=0), laid, laid)


@cache
def _word(cell: str) -> str:
    return plain_name(stage_name(cell))


def _first_day(happened: Array) -> Array:
    return np.where(happened.any(axis=0), happened.argmax(axis=0), np.inf)
