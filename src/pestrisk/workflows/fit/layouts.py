"""Which layout a table of experiments has, told by its columns."""

from pestrisk.feedback import InputError
from pestrisk.io.named_columns import FLAG, locate
from pestrisk.io.plain_cells import has_numbers
from pestrisk.io.spellings import date_readings
from pestrisk.io.tables import Table, plain_name
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.headings import DAYS, EGGS, Meaning, meaning_of
from pestrisk.workflows.fit.ilcym_files import WIDTHS, read_ilcym
from pestrisk.workflows.fit.insect_columns import has_row_for_each_insect, times_in_columns
from pestrisk.workflows.fit.insect_dates import milestones, times_between
from pestrisk.workflows.fit.insect_rows import read_insects
from pestrisk.workflows.fit.paper_tables import read_paper_table
from pestrisk.workflows.fit.row_labels import label_rows, with_label
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.sheets import LABELS, Sheet
from pestrisk.workflows.fit.stage_names import (
    ADJECTIVES,
    ADULT,
    OVIPOSITION,
    is_whole,
    rank_of,
    stage_and_sex,
    stage_of_file,
)
from pestrisk.workflows.fit.tidy import read_tidy


def read_any_layout(table: Table, name: str, named: dict[str, int], settings: Settings) -> Experiment:
    if not named and _is_ilcym(table, name):
        return read_ilcym(table, name, settings.lone_rows)
    sheet = label_rows(table, name, named)
    if "stage" not in sheet.columns and "day" in sheet.columns and (named or _names_a_stage(name)):
        stage, sex = stage_of_file(name)
        sheet = with_label(sheet, "stage", sex or stage)
    if "stage" in sheet.columns and not sheet.across() and not _labels_measures(sheet):
        if "temperature" not in sheet.columns:
            raise InputError(
                f"{sheet.ask('temperature')} A table with no column 'temperature' may be named for one, "
                "as 25C.csv is."
            )
        return read_tidy(sheet)
    if begins := milestones(sheet):
        dated = times_between(sheet, begins, settings.date_order)
        # Days that were worked out from the dates would count twice.
        stages = {each.stage for each in dated.values()}
        typed = times_in_columns(sheet, without=begins.values()).items()
        times = {at: each for at, each in typed if ADJECTIVES.get(each.stage, each.stage) not in stages}
        return read_insects(sheet, times | dated, infer_deaths=settings.infer_deaths)
    if has_row_for_each_insect(sheet):
        return read_insects(sheet, times_in_columns(sheet), infer_deaths=settings.infer_deaths)
    if "day" not in sheet.columns and (found := read_paper_table(sheet)):
        return found
    lacking = [role for role in ("temperature", "stage") if role not in sheet.columns]
    raise InputError(
        f"{sheet.ask(*lacking, *['days'] * ('day' not in sheet.columns))} Stages that have a column each go "
        f'as in {FLAG} "egg=2,larva=3". An ILCYM file has no header, and 4 or 5 columns where this has '
        f"{len(table.columns)} columns. `pestrisk fit --template example.csv` writes an example."
    )


def _names_a_stage(name: str) -> bool:
    return stage_of_file(name)[0] in (ADULT, OVIPOSITION) or rank_of(name) is not None or is_whole(name)


def _is_ilcym(table: Table, name: str) -> bool:
    """A header may well be there, but then it names no stage and no summary."""
    is_oviposition = stage_of_file(name)[0] == OVIPOSITION
    if not (is_oviposition or len(table.columns) in WIDTHS):
        return False
    if not table.has_header:
        return 2 * sum(has_numbers(row[:1]) for row in table.rows) >= len(table) or len(table.columns) == 5
    labels = locate(table, {role: LABELS[role] for role in ("stage", "parameter", "event")}, {})
    meanings = [meaning for heading in table.columns if (meaning := meaning_of(heading))]
    if labels or any(any(date_readings(cell)) for cell in table.rows[0][2:]):
        return False
    if not has_numbers(table.texts(int(len(table.columns) == 5))):
        return False
    headings = list(map(plain_name, table.columns))
    daily = "day" in headings
    if is_oviposition:
        summed = daily or "eggs" in headings or any(each.measure == EGGS for each in meanings)
        return len(table.columns) > max(WIDTHS) or not summed
    if "count" in headings[:-1]:
        return False
    has_stages = any(rank_of(each.stage) is not None or each.stage == ADULT for each in meanings)
    has_summaries = any(each.measure not in ("", DAYS, "started") for each in meanings)
    if not daily and (has_stages or has_summaries or len(meanings) == len(headings)):
        return False
    return daily or _names_a_stage(name) or _repeats_numbers_started(table)


def _repeats_numbers_started(table: Table) -> bool:
    """A cohort has one number on all its rows. Columns of times under unknown headings have not."""
    columns = (0, 2) if len(table.columns) == 4 else (0, 1, 4)
    cohorts = {tuple(row[column] for column in columns) for row in table.rows}
    return 3 * len(cohorts) <= 2 * len(table)


def _labels_measures(sheet: Sheet) -> bool:
    """Whether rows say what they hold, as "Egg survival" does, which the tidy table leaves to its columns."""
    labels = [label for label in set(sheet.texts("stage")) if stage_and_sex(label)[0] != OVIPOSITION]
    measures = {(meaning_of(label) or Meaning()).measure for label in labels}
    return "day" not in sheet.columns and ("parameter" in sheet.columns or bool(measures - {"", DAYS}))
