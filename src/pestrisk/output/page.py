"""Self-contained HTML reports, in the one style that every command shares.

A report's template lies with its command, and is named by its path in the package. It extends `base.html`:

    {% extends "base.html" %}
    {% block content %}{{ chart | figure("A caption") }} {{ frame | table }}{% endblock %}
"""

import re
import struct
from base64 import b64encode
from collections.abc import Iterable
from importlib.metadata import version
from io import BytesIO
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from pestrisk.output.amounts import number_text
from pestrisk.output.html_tables import areas_html, table_html
from pestrisk.output.plots import save

PACKAGE = Path(__file__).parents[1]
UNIT_SPACE = re.compile(r" (?=km²|million|%|°C|ha\b)")
PNG_SIZE_AT = 16  # bytes
TALLEST_HALF_PAGE = 0.78  # of its width: a figure up to this is printed so that two fit on a page


def write_page(name: str, path: Path, *, title: str, subtitle: str = "", **context: object) -> None:
    """Fill a template and write it. All text is escaped; `notes`, if given, are listed at the end."""
    text = TEMPLATES.get_template(name).render(
        title=title, subtitle=subtitle, version=version("pestrisk"), **context
    )
    path.write_text(text, encoding="utf-8", errors="replace")


def paragraphs(*groups: Iterable[str]) -> list[str]:
    """Each group of sentences that has any, joined. A number stays on the line of its unit."""
    return [UNIT_SPACE.sub("\N{NO-BREAK SPACE}", text) for text in map(" ".join, groups) if text]


def figure_html(figure: Figure | Path | bytes, caption: str = "", alt: str = "") -> Markup:
    """A matplotlib figure, or a PNG or its bytes, embedded with its caption, which is its `alt` too."""
    if isinstance(figure, Figure):
        buffer = BytesIO()
        save(figure, buffer)
        figure = buffer.getvalue()
    elif isinstance(figure, Path):
        figure = figure.read_bytes()
    width, height = struct.unpack_from(">II", figure, PNG_SIZE_AT)
    html = (
        '<figure><div class="frame {2}"><img src="data:image/png;base64,{0}" alt="{3}"></div>'
        "<figcaption>{1}</figcaption></figure>"
    )
    share = "half-page" if height < TALLEST_HALF_PAGE * width else "full-page"
    return Markup(html).format(Markup(b64encode(figure).decode()), caption, share, alt or caption)


def _css_text(text: str) -> Markup:
    """A CSS string in which no letter can end the string or the style sheet."""
    return Markup('"{}"').format("".join(f"\\{ord(letter):06x}" for letter in text))


TEMPLATES = Environment(
    loader=FileSystemLoader([PACKAGE / "output" / "templates", PACKAGE / "workflows", PACKAGE]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(
    figure=figure_html, table=table_html, areas=areas_html, number=number_text, css=_css_text
)
