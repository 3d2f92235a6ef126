"""The look that every chart shares. Nothing here touches pyplot or leaves a setting changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from pestrisk.output.fonts import FAMILIES, drawing

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
PAGE_WIDTH, ROW_HEIGHT = 9.0, 2.8  # inches
DPI = 150
LETTERING: dict = {
    "axes.titlesize": 9,
    "axes.labelsize": 9,
    "figure.labelsize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
}


@contextmanager
def charting() -> Iterator[None]:
    """Decorates a function that makes a chart, whose titles, labels and legends then need no style."""
    with drawing(), rc_context(LETTERING):
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, row_height: float = ROW_HEIGHT
) -> tuple[Figure, np.ndarray]:
    """A figure as wide as a report's page, and its styled axes as a flat array, row by row."""
    figure = Figure(figsize=(PAGE_WIDTH, rows * row_height), dpi=DPI, layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in panels:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e8e8", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=8)
    return figure, panels


def new_panels(count: int, columns: int, *, row_height: float = ROW_HEIGHT) -> tuple[Figure, np.ndarray]:
    """The same with just `count` panels, in as many rows as they need."""
    figure, panels = new_figure(-(-count // columns), columns, row_height=row_height)
    for axes in panels[count:]:
        axes.set_visible(False)
    return figure, panels[:count]


def shade_untested(axes: Axes, temperature: np.ndarray, tested: tuple[float, float]) -> None:
    """Show these temperatures, with grey beyond the tested ones."""
    for span in zip(ends := temperature[[0, -1]], tested, strict=True):
        axes.axvspan(*span, color="black", alpha=0.06, linewidth=0)
    axes.set(xlim=ends)


def plain(text: object) -> str:
    """A user's text as a label: matplotlib reads $…$ as a formula, and hides legend entries led by _."""
    label = str(text).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{label}" if label.startswith("_") else label


def save(figure: Figure, target: Path | BinaryIO) -> None:
    """Write the figure as a PNG, and leave it laid out so."""
    with drawing():
        for text in figure.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily(FAMILIES)
        if engine := figure.get_layout_engine():
            # With an engine, saving would lay the figure out twice and draw it twice.
            FigureCanvasAgg(figure)
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(target, format="png", dpi="figure", pil_kwargs={"compress_level": 3})
