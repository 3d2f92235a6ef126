"""A report's tables, which must fit a phone and a printed page. The sizes are those of templates/page.css."""

import unicodedata
from collections.abc import Callable, Sequence

import pandas as pd
from markupsafe import Markup, escape

from pestrisk.output.amounts import number_text, percent_text, significant

# In ems of a table's print, 8 pt on 180 mm. A letter is taken as wide as in the widest common fonts.
PAGE_WIDTH = 63.0
PADDING = 0.8
LETTER = 0.64
BOLD = 1.125
NARROW = 0.36
TIGHT_PAGE_WIDTH = PAGE_WIDTH * 8 / 7  # at 7 pt
UNBROKEN = 10  # letters: a date or a short label stays on one line
SHORT_TEXT = 14  # letters: a column of text is given room for so many on a line
LONGEST_WORD = 24  # letters: a longer one may be broken anywhere


def areas_html(frame: pd.DataFrame) -> Markup:
    """Rounded as sentences are, so that no figure has two forms. Columns headed "… (%)" hold shares of 1."""

    def text(value: object, heading: str) -> str:
        if not isinstance(value, float) or pd.isna(value):
            return number_text(value)
        is_share = heading.endswith("(%)")
        return percent_text(value).removesuffix(" %") if is_share else number_text(significant(value))

    return _html(frame, text)


def table_html(frame: pd.DataFrame, digits: int = 3) -> Markup:
    """The frame's columns, without its index. Numbers keep `digits` significant digits or more."""
    return _html(frame, lambda value, _: number_text(value, digits))


def _html(frame: pd.DataFrame, text: Callable[[object, str], str]) -> Markup:
    """A table too wide for paper is printed in blocks of columns, each led by those that name the rows."""
    sides = ["number" if dtype.kind in "iuf" else "text" for dtype in frame.dtypes]
    head = list(map(str, frame.columns))
    rows = [list(map(text, row, head)) for row in frame.itertuples(index=False, name=None)]

    def row(tag: str, cells: list[str], columns: Sequence[int]) -> Markup:
        cell = '<{0} class="{1}{2}">{3}</{0}>'
        return Markup(
            "".join(
                cell.format(tag, sides[at], _wrapping(tag, cells[at]), escape(cells[at])) for at in columns
            )
        )

    def table(style: str, columns: Sequence[int] = range(len(head))) -> Markup:
        body = Markup().join(Markup("<tr>{}</tr>\n").format(row("td", cells, columns)) for cells in rows)
        html = Markup('<div class="{}"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>')
        return html.format(style, row("th", head, columns), body)

    widths = [_column_width(*column) for column in zip(sides, head, *rows, strict=True)]
    if sum(widths) <= TIGHT_PAGE_WIDTH:
        return table("table" if sum(widths) <= PAGE_WIDTH else "table tight")
    naming = 1
    while frame.iloc[:, :naming].duplicated().any() and sum(widths[: naming + 1]) < 0.6 * PAGE_WIDTH:
        naming += 1
    blocks: list[list[int]] = []
    for column in range(naming, len(head)):
        if not blocks or sum(widths[at] for at in (*blocks[-1], column)) > PAGE_WIDTH:
            blocks.append(list(range(naming)))
        blocks[-1].append(column)
    return table("table screen-only") + Markup().join(table("table print-only", block) for block in blocks)


def _wrapping(tag: str, text: str) -> str:
    """The class that says where a cell's lines may break."""
    if len(text) <= UNBROKEN:
        return " short" if " " in text or "-" in text[1:] else ""
    if max(map(len, text.split(" "))) > LONGEST_WORD:
        return " long"
    return " prose" if tag == "td" and len(text) > LONGEST_WORD else ""


def _column_width(side: str, heading: str, *cells: str) -> float:
    """The least in which it reads well."""
    pieces = set(cells)
    if side == "text":
        pieces = {piece for cell in pieces for piece in (cell[:SHORT_TEXT], *_words(cell))}
    return PADDING + max([*map(_width, pieces), BOLD * max(map(_width, _words(heading)))])


def _words(text: str) -> list[str]:
    return [text] if len(text) <= UNBROKEN else [word[:LONGEST_WORD] for word in text.split(" ")]


def _width(text: str) -> float:
    return sum(
        NARROW if each in " ,.ijl" else 1 if unicodedata.east_asian_width(each) in "WF" else LETTER
        for each in text
    )
