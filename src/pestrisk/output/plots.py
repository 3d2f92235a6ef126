"""The look that every chart shares. Nothing here touches pyplot or leaves a setting changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from pestrisk.output.fonts import FAMILIES, drawing
from pestrisk.output.png_files import encode_png

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
PAGE_WIDTH, ROW_HEIGHT = 9.0, 2.8  # inches
DPI = 150
STYLE: dict = {
    "axes.titlesize": 9,
    "axes.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "figure.labelsize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
}


@contextmanager
def charting() -> Iterator[None]:
    """Decorates a function that makes a chart, whose axes, titles and legends then need no style."""
    with drawing(), rc_context(STYLE):
        yield


def new_figure(
    count: int = 1, columns: int | None = None, *, row_height: float = ROW_HEIGHT
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a report's page, and its `count` panels, row by row."""
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = ceil(count / columns)
    figure = Figure(figsize=(PAGE_WIDTH, rows * row_height), dpi=DPI, layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    for at in range(count):
        axes = figure.add_subplot(grid[at])
        axes.set_prop_cycle(color=COLOURS)
        axes.tick_params(labelsize=8, grid_color="#e8e8e8", grid_linewidth=0.6)
    return figure, figure.axes


def shade_untested(axes: Axes, temperature: np.ndarray, tested: tuple[float, ...]) -> None:
    """Show these temperatures, with grey beyond the tested ones."""
    for span in zip((-100, 100), tested, strict=False):
        axes.axvspan(*span, color="black", alpha=0.06, linewidth=0)
    axes.set(xlim=temperature[[0, -1]])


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
        canvas = FigureCanvasAgg(figure)
        if engine := figure.get_layout_engine():
            # With an engine, each later drawing would lay the figure out again.
            engine.execute(figure)
            figure.set_layout_engine(None)
        canvas.draw()
    png = encode_png(np.asarray(canvas.buffer_rgba()), figure.dpi)
    (target.write_bytes if isinstance(target, Path) else target.write)(png)
