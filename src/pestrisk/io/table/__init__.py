"""The one reader of users' tables: text with any separator, xlsx, xls and ods, also in a zip.

    form = load_form("weather")                     # io/forms/weather.toml; forms.py lists its keys
    table = read_table("daily.csv", form, columns="tmin=TNK")
    table.require("date", "tmin")                   # or a refusal that lists the columns and shows the flag
    table["tmin"]                                   # a Series of the role's kind, indexed by line number
    table.frame("date", "tmin")                     # a DataFrame of those of the roles that it has
    table.refuse(table["tmin"] > 60, "is too hot.") # "daily.csv, line 18: is too hot."

Cells are converted when they are asked for, so rows can be left out first, with `table.keep(mask)`.
Columns that have no role of their own, as in a table with stages across, are reached by position from 0:
`table.roles["stage_across"]`, `table.headings[at]`, `table.above[at]`, `table.numbers(at)`.
"""

from pestrisk.io.names import plain_name, plain_words
from pestrisk.io.table.cells import DateOrder, MergedCell, is_missing, is_value, mean_of, month_number
from pestrisk.io.table.forms import Columns, Form, Role, Service, load_form, parse_columns
from pestrisk.io.table.reading import read_table, read_tables, require_named, table_of
from pestrisk.io.table.reshaping import filled_down, is_total, melted, with_sections, without_totals
from pestrisk.io.table.table import Table

__all__ = [
    "Columns",
    "DateOrder",
    "Form",
    "MergedCell",
    "Role",
    "Service",
    "Table",
    "filled_down",
    "is_missing",
    "is_total",
    "is_value",
    "load_form",
    "mean_of",
    "melted",
    "month_number",
    "parse_columns",
    "plain_name",
    "plain_words",
    "read_table",
    "read_tables",
    "require_named",
    "table_of",
    "with_sections",
    "without_totals",
]
