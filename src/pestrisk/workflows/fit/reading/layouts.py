"""Which layout a table has, told by its headings and its name."""

import re
from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError, remark
from pestrisk.io.table import Table
from pestrisk.workflows.fit.reading.counts import count_rows
from pestrisk.workflows.fit.reading.dates import date_roles, with_days
from pestrisk.workflows.fit.reading.ilcym import ilcym_rows
from pestrisk.workflows.fit.reading.insects import insect_rows
from pestrisk.workflows.fit.reading.labels import DAILY, DAYS, mark_of, meaning_of_title
from pestrisk.workflows.fit.reading.life_tables import life_table_rows, two_sex_sheet
from pestrisk.workflows.fit.reading.means import mean_rows
from pestrisk.workflows.fit.reading.sheet import Sheet, as_sheet
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.stage_names import rank_of, stage_name


def tidy_rows(table: Table, settings: Settings) -> pd.DataFrame:
    """Indexed by the line that each comes from."""
    name = table.sheet if table.sheet and any(meaning_of_title(table.sheet)) else Path(table.name).stem
    title = meaning_of_title(name)
    if table.service.name and title.temperature is None:
        raise InputError(f"{table.place()}: is a life table. Name it for its temperature, as 25C.txt is.")
    if table.facts:
        return life_table_rows(table, settings.infer_deaths).assign(temperature=title.temperature, batch=name)
    if table.service.name:
        return insect_rows(two_sex_sheet(table, title), infer_deaths=True)
    if settings.layout != "ilcym" and (any(table.headings) or "temperature" in table):
        if (rows := _headed_rows(as_sheet(table, title), settings)).empty:
            raise InputError(
                f"{table.place()}: has no data under the headings {', '.join(table.headings[:40])}. Name its "
                "columns, as in --columns stage=1,days=3 or --columns egg=2,larva=3."
            )
        return rows.join(table.frame("note"))
    if not (title.stage or settings.layout == "ilcym"):
        raise InputError(
            f"{table.place()}: has no header, and is named for no known stage. If it is ILCYM's file of "
            f"'{name}', add --layout ilcym. Else name its columns, as in "
            "--columns stage=1,temperature=2,days=3."
        )
    stage = title.stage or stage_name(name)
    return ilcym_rows(table, stage, settings.lone_rows).assign(stage=stage, sex=title.sex)


def _headed_rows(sheet: Sheet, settings: Settings) -> pd.DataFrame:
    table = sheet.table
    if "day" in table:
        return count_rows(sheet, settings.shares)
    # Stages that the user names have their days, which the dates would give again.
    if (dates := date_roles(table)) and not any(rank_of(role) is not None for role in table.named):
        sheet = with_days(sheet, dates, settings.date_order)
    elif (settings.layout or _insects_or_means(sheet)) == "means":
        remark(f"{table.place()}: its rows are read as means.")
        return mean_rows(sheet, settings.shares)
    elif "stage" in table:
        table.require("day")
    return insect_rows(sheet, infer_deaths=settings.infer_deaths)


def _insects_or_means(sheet: Sheet) -> str:
    table, _, rows, columns = sheet
    times = [at for at, each in columns.items() if each.measure in ("", DAYS)]
    cells = set(table.cells[times].to_numpy().flat)
    measures = {each.measure for each in columns.values()}
    if DAILY in measures:
        return "insects"
    if re.search(r"(?i)±|mean|median|average", " ".join([*cells, *table.headings])) or measures & {
        "spread",
        "started",
    }:
        return "means"
    if times and "parameter" not in table and rows.duplicated(["temperature", "stage"]).any():
        if table.roles.keys() & {"insect", "event"} or "died" in map(mark_of, cells):
            return "insects"
        # Sexes beside the stages' columns are mostly those of insects, which "replicates" may number.
        rows = rows.drop(columns="batch") if "sex" in table and "stage" not in table else rows
        table.refuse(
            rows.duplicated(),
            "repeats the labels of a row above. Add --layout insects if each row is an insect, "
            "--layout means for replicates, or --columns day=COLUMN,count=COLUMN for counts.",
        )
    return "means"
