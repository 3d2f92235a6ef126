"""Self-contained HTML reports, in the one style that every command shares.

A report's template lies with its command, and is named by its path in the package. It extends `base.html`:

    {% extends "base.html" %}
    {% block content %}{{ chart | figure("A caption") }} {{ frame | table }}{% endblock %}
"""

from base64 import b64encode
from functools import cache
from importlib.metadata import version
from io import BytesIO
from numbers import Integral, Real
from pathlib import Path

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from pestrisk.output.plots import save


def write_page(template: str, path: Path, *, title: str, subtitle: str = "", **context: object) -> None:
    """Fill `template` and write it. All text is escaped; `notes`, if given, are listed at the end."""
    page = _environment().get_template(template)
    text = page.render(title=title, subtitle=subtitle, version=version("pestrisk"), **context)
    path.write_text(text, encoding="utf-8", errors="replace")


def figure_html(figure: Figure | bytes, caption: str = "") -> Markup:
    """A matplotlib figure, or the bytes of a PNG, embedded with its caption."""
    if isinstance(figure, Figure):
        buffer = BytesIO()
        save(figure, buffer)
        figure = buffer.getvalue()
    html = '<figure><img src="data:image/png;base64,{0}" alt="{1}"><figcaption>{1}</figcaption></figure>'
    return Markup(html).format(Markup(b64encode(figure).decode()), caption)


def table_html(frame: pd.DataFrame, digits: int = 3) -> Markup:
    """The frame's columns, without its index. Numbers keep `digits` significant digits or more."""
    sides = ["number" if dtype.kind in "iuf" else "text" for dtype in frame.dtypes]

    def row(tag: str, cells: list[str]) -> Markup:
        cell = Markup('<{0} class="{1}">{2}</{0}>')
        return Markup("<tr>{}</tr>").format(
            Markup().join(cell.format(tag, side, text) for side, text in zip(sides, cells, strict=True))
        )

    head = row("th", [str(name) for name in frame.columns])
    body = Markup("\n").join(
        row("td", [number_text(value, digits) for value in values])
        for values in frame.itertuples(index=False, name=None)
    )
    html = '<div class="table"><table><thead>{}</thead><tbody>{}</tbody></table></div>'
    return Markup(html).format(head, body)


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
        loader=FileSystemLoader([Path(__file__).with_name("templates"), Path(__file__).parents[1]]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure_html, table=table_html, number=number_text)
    return environment
