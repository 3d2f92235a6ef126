"""What was seen of cohorts reared under natural temperatures: a whole life table, or summaries."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note, suggest
from pestrisk.io.spellings import number_readings
from pestrisk.io.tables import DateOrder, Table, plain_name, read_table
from pestrisk.simd.arrays import Array
from pestrisk.weather.summary_rows import is_summary
from pestrisk.workflows.lifetable.individuals import Lives, measures
from pestrisk.workflows.lifetable.stochastic import MOST_INDIVIDUALS

CONDITIONS = ("tmin", "tmax", "female_ratio")
DEAD, MALE, FEMALE = ("", "dead", "death", "died"), ("male", "m"), ("female", "f")
MOST_COHORTS = 50


@dataclass(frozen=True)
class Cohort:
    name: str
    observed: pd.DataFrame  # `observed` and `sd`, by measure
    individuals: int | None = None
    start: str | None = None
    tmin: float | None = None  # with `tmax`, the means that stand in for a record
    tmax: float | None = None
    female_ratio: float | None = None
    lives: Lives | None = None


def read_observations(path: Path, stages: list[str], order: DateOrder | None) -> list[Cohort]:
    table = read_table(path)
    if table.find("measure", "observed") is None:
        table = read_table(path, header=False)
    table = _without_totals(table)
    if not table.has_header:
        lives = _lives(table, stages)
        observed = pd.DataFrame({"observed": measures(lives, stages), "sd": np.nan}).dropna(subset="observed")
        return [Cohort(path.stem, observed, len(lives.died), lives=lives)]
    rows = _summaries(table, stages, order)
    if rows["cohort"].nunique() > MOST_COHORTS:
        raise InputError(f"{table.place()}: has over {MOST_COHORTS} cohorts, which is the limit. Split it.")
    return [_cohort(str(name), each, table) for name, each in rows.groupby("cohort", sort=False)]


def _without_totals(table: Table) -> Table:
    """Below the first row, a label such as "Total" marks a row that is neither a day nor a measure."""
    measure = table.find("measure") if table.has_header else None
    measures = table.texts(measure) if measure else [""] * len(table)
    totals = [
        row > 0 and is_summary(next(filter(None, cells))) and (not name or name.casefold() == "total")
        for row, (cells, name) in enumerate(zip(table.rows, measures, strict=True))
    ]
    if any(totals):
        note(f"{table.place(totals.index(True))}: a total or a mean is no observation, and is left out.")
    return table.subset([not each for each in totals])


def _summaries(table: Table, stages: list[str], order: DateOrder | None) -> pd.DataFrame:
    nobody = Lives(np.zeros((len(stages) + 1, 1)), np.ones(1), np.zeros(1, bool), np.zeros(1), np.zeros(1))
    known = {plain_name(name): name for name in measures(nobody, stages)}
    rows = pd.DataFrame({"observed": table.numbers(table.require("observed"))})
    for name in ("sd", "n", *CONDITIONS):
        rows[name] = table.numbers(column) if (column := table.find(name)) else np.nan
    rows["start"] = table.dates(column, order) if (column := table.find("start")) else pd.NaT
    names = table.texts(column) if (column := table.find("cohort", "cycle")) else [""] * len(table)
    rows["cohort"] = pd.Series(names).replace("", None).ffill().fillna(table.path.stem)
    spelled = table.texts(table.require("measure"))
    for row, name in enumerate(spelled):
        if plain_name(name) not in known:
            raise InputError(
                f"{table.place(row)}: '{name}' is not a measure. {suggest(name, known.values())}"
            )
    rows["measure"] = [known[plain_name(name)] for name in spelled]
    shares = rows["measure"].str.contains("mortality|survival|ratio$")
    faults = {
        "has no observed value. Add it, or remove the row": rows["observed"].isna(),
        "is a share, so must lie between 0 and 1. Write 25 % as 0.25": shares
        & ~rows["observed"].between(0, 1),
        "has an sd that is not above 0, or above 1 for a share. Correct it, or leave it empty": (
            (rows["sd"] <= 0) | (shares & (rows["sd"] > 1))
        ),
        "is there twice. Tell the cohorts apart in a column 'cohort'": rows.duplicated(["cohort", "measure"]),
        "needs a whole n of 1 or more. Correct it": (rows["n"] < 1) | (rows["n"] % 1 > 0),
        f"has an n above {MOST_INDIVIDUALS:,}, which is the limit. Correct it": rows["n"] > MOST_INDIVIDUALS,
        "needs a female_ratio between 0 and 1. Correct it": (rows["female_ratio"] - 0.5).abs() > 0.5,
        "needs both tmin and tmax in °C, the lower first. Correct them": (
            rows[["tmin", "tmax"]].notna().any(axis=1)
            & ~(rows["tmin"].between(-60, rows["tmax"]) & (rows["tmax"] < 55))
        ),
    }
    for cause, wrong in faults.items():
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(f"{table.place(row)}: '{spelled[row]}' {cause}.")
    return rows


def _cohort(name: str, rows: pd.DataFrame, table: Table) -> Cohort:
    given = {}
    for column in ("n", "start", *CONDITIONS):
        if len(values := rows[column].dropna().unique()) > 1:
            raise InputError(f"{table.place()}: cohort '{name}' has more than one {column}. Give it one.")
        given[column] = values[0] if len(values) else None
    start, count = given.pop("start"), given.pop("n")
    observed = rows.set_index("measure")[["observed", "sd"]]
    return Cohort(name, observed, count and int(count), start and f"{start:%Y-%m-%d}", **given)


def _lives(table: Table, stages: list[str]) -> Lives:
    """From a row for each day and a column for each insect, which holds its stage or a female's eggs."""
    cells = np.array([table.texts(column) for column in range(len(table.columns))]).T
    words = np.vectorize(plain_name, otypes=[str])(cells)
    last = _last_insect(words, stages, table)
    cells, words = cells[:, : last + 1], words[:, : last + 1]
    first, rows, columns = _start_of(words, plain_name(stages[0]), table)
    if columns > 2 or np.isin(words[rows:, :columns], [first, *DEAD[1:], *map(plain_name, stages)]).any():
        raise InputError(
            f"{table.place(rows)}: every insect must begin as '{first}'. Correct column {columns}."
        )
    cells, words = cells[rows:, columns:], words[rows:, columns:]
    counts = {cell: list(number_readings(cell).values()) for cell in map(str, np.unique(cells)) if cell}
    eggs = np.vectorize(lambda cell: (counts.get(cell) or [np.nan])[0], otypes=[float])(cells)
    female, dead = ~np.isnan(eggs) | np.isin(words, FEMALE), np.isin(words, DEAD)
    adult = female | np.isin(words, MALE)
    stage = np.where(adult, len(stages), len(stages) + 1)
    for index, word in enumerate(_stage_words(words[~adult & ~dead], stages, table)):
        stage[words == word] = index
    goes_back, changes_sex = np.diff(stage, axis=0, prepend=0) < 0, female.any(axis=0) & adult & ~female
    if (wrong := goes_back | changes_sex | (eggs < 0)).any():
        day, insect = np.argwhere(wrong)[0]
        raise InputError(
            f"{table.place(rows + day)}: insect {insect + 1} cannot be '{cells[day, insect]}' after "
            f"'{cells[day - 1, insect]}'. Give a row for each day and a column for each insect."
        )
    if unfinished := (stage[-1] < len(stages)).sum():
        note(
            f"{table.path.name}: {unfinished} insects are still immature in the last row, and count as lost."
        )
    entered = np.array([_first_day((stage >= index) & ~dead) for index in range(len(stages) + 1)])
    laid = np.nansum(eggs, axis=1)[1:]
    return Lives(entered, _first_day(dead), female.any(axis=0), laid, laid)


def _last_insect(words: Array, stages: list[str], table: Table) -> int:
    """Columns of remarks or of sums may follow the insects. They name no stage, nor a sex or a death."""
    known = np.isin(words, [*map(plain_name, stages), *DEAD[1:], *MALE, *FEMALE]).sum(axis=0)
    if known[-1] or not (words[:5] == plain_name(stages[0])).any():
        return len(known) - 1
    last = int(np.flatnonzero(known)[-1])
    note(f"{table.path.name}: its columns after number {last + 1} name no stage, and are left out.")
    return last


def _start_of(words: Array, usual: str, table: Table) -> tuple[str, int, int]:
    """The first stage's word, and how many rows and columns of labels stand before the insects."""
    for row in range(min(len(words), 5)):
        word = str(words[row, -1])
        is_stage = word == usual or (word.isalpha() and row + 1 < len(words) and words[row + 1, -1] == word)
        if is_stage and word not in (*DEAD, *MALE, *FEMALE):
            return word, row, int(np.flatnonzero(np.append(True, words[row] != word))[-1])
    raise InputError(
        f"{table.place()}: is neither summaries, with columns 'measure' and 'observed', nor a life table, "
        f"with a column for each insect and a first row of '{usual}'. Lay it out as one of these."
    )


def _stage_words(seen: Array, stages: list[str], table: Table) -> list[str]:
    """The table's words for the stages: their names, or else others, in the order in which they appear."""
    words, names = list(dict.fromkeys(map(str, seen))), [plain_name(stage) for stage in stages]
    if set(words) <= set(names):
        return names
    if len(words) == len(names) and all(
        word == name or word not in names for word, name in zip(words, names, strict=True)
    ):
        note(f"{table.path.name}: its stages {', '.join(words)} are read as {', '.join(stages)}.")
        return words
    unknown = next(word for word in words if word not in names)
    raise InputError(
        f"{table.place()}: '{unknown}' is not a stage. {suggest(unknown, [*stages, 'male', 'dead'])}"
    )


def _first_day(happened: Array) -> Array:
    return np.where(happened.any(axis=0), happened.argmax(axis=0), np.inf)
