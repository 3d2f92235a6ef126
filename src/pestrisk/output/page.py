"""Self-contained HTML reports, in the one style that every command shares.

A report's template lies with its command, and is named by its path in the package. It extends `base.html`:

    {% extends "base.html" %}
    {% block content %}{{ chart | figure("A caption") }} {{ frame | table }}{% endblock %}
"""

import re
import struct
from base64 import b64encode
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import version
from io import BytesIO
from numbers import Integral, Real
from pathlib import Path

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup
from matplotlib.figure import Figure

from pestrisk.output import paper
from pestrisk.output.plots import save

UNIT_SPACE = re.compile(r" (?=km²|million|%|°C|ha\b)")
PNG_SIZE_AT = 16  # bytes
TALLEST_HALF_PAGE = 0.78  # of its width: a figure up to this is printed so that two fit on a page


def template(name: str) -> Template:
    """It is compiled on first use."""
    return _environment().get_template(name)


def write_page(name: str, path: Path, *, title: str, subtitle: str = "", **context: object) -> None:
    """Fill a template and write it. All text is escaped; `notes`, if given, are listed at the end."""
    text = template(name).render(title=title, subtitle=subtitle, version=version("pestrisk"), **context)
    path.write_text(text, encoding="utf-8", errors="replace")


def paragraphs(*groups: Iterable[str]) -> list[str]:
    """Each group of sentences that has any, joined. A number stays on the line of its unit."""
    return [UNIT_SPACE.sub("\N{NO-BREAK SPACE}", text) for text in map(" ".join, groups) if text]


def figure_html(figure: Figure | bytes, caption: str = "") -> Markup:
    """A matplotlib figure, or the bytes of a PNG, embedded with its caption."""
    if isinstance(figure, Figure):
        buffer = BytesIO()
        save(figure, buffer)
        figure = buffer.getvalue()
    width, height = struct.unpack_from(">II", figure, PNG_SIZE_AT)
    html = (
        '<figure><div class="frame {2}"><img src="data:image/png;base64,{0}" alt="{1}"></div>'
        "<figcaption>{1}</figcaption></figure>"
    )
    share = "half-page" if height < TALLEST_HALF_PAGE * width else "full-page"
    return Markup(html).format(Markup(b64encode(figure).decode()), caption, share)


def table_html(frame: pd.DataFrame, digits: int = 3) -> Markup:
    """The frame's columns, without its index. Numbers keep `digits` significant digits or more.

    A table too wide for paper is printed in blocks of columns, each led by those that name the rows.
    """
    sides = ["number" if dtype.kind in "iuf" else "text" for dtype in frame.dtypes]
    head = [str(name) for name in frame.columns]
    rows = [[number_text(value, digits) for value in row] for row in frame.itertuples(index=False, name=None)]

    def row(tag: str, cells: list[str], columns: Sequence[int]) -> Markup:
        cell = Markup('<{0} class="{1}">{2}</{0}>')
        return Markup("<tr>{}</tr>").format(
            Markup().join(
                cell.format(tag, sides[at] + _wrapping(tag, cells[at]), cells[at]) for at in columns
            )
        )

    def table(columns: Sequence[int], style: str = "table") -> Markup:
        body = Markup("\n").join(row("td", cells, columns) for cells in rows)
        html = '<div class="{}"><table><thead>{}</thead><tbody>{}</tbody></table></div>'
        return Markup(html).format(style, row("th", head, columns), body)

    widths = [
        paper.column_width(name, [cells[at] for cells in rows], wraps=side == "text")
        for at, (name, side) in enumerate(zip(head, sides, strict=True))
    ]
    if sum(widths) <= paper.TIGHT_PAGE_WIDTH:
        return table(range(len(head)), "table" if sum(widths) <= paper.PAGE_WIDTH else "table tight")
    blocks = paper.column_blocks(widths, _naming_columns(rows, sides))
    on_paper = Markup().join(table(block, "table print-only") for block in blocks)
    return table(range(len(head)), "table screen-only") + on_paper


def _wrapping(tag: str, text: str) -> str:
    """The classes that say where a cell's lines may break."""
    if len(text) <= paper.UNBROKEN:
        return " short" * any(letter in " -" for letter in text[1:])
    return " long" * paper.has_long_word(text) + " prose" * (tag == "td" and len(text) > paper.LONGEST_WORD)


def _naming_columns(rows: list[list[str]], sides: list[str]) -> int:
    """How many of the first columns it takes to tell the rows apart."""
    count, most = 1, min(paper.MOST_NAMING_COLUMNS, len(sides) - 1)
    while count < most and len({tuple(cells[:count]) for cells in rows}) < len(rows):
        count += 1
    return count


def _css_text(text: str) -> Markup:
    """A CSS string in which no letter can end the string or the style sheet."""
    return Markup('"{}"').format("".join(f"\\{ord(letter):06x}" for letter in text))


def number_text(value: object, digits: int = 3) -> str:
    """A value for a reader: 0.0123, 45.7, 1,234,568, yes, and a dash for a missing one."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, Real) and value != value):
        return "–"
    if isinstance(value, Integral):
        # Years and row numbers read wrongly with a comma.
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    if isinstance(value, Real):
        large = 10**digits - 0.5 <= abs(float(value)) < 1e12
        return f"{value:,.0f}" if large else f"{float(value) + 0.0:.{digits}g}"
    return str(value)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(
            [Path(__file__).with_name("templates"), Path(__file__).parents[1] / "workflows"]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure_html, table=table_html, number=number_text, css=_css_text)
    return environment
