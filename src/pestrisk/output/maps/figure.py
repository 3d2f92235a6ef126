"""A map as a matplotlib figure, with real text and vector lines where the file's format has them."""

import re
from pathlib import Path

import numpy as np
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import Normal
from matplotlib.transforms import Affine2D

from pestrisk.feedback import require_at_most
from pestrisk.output.fonts import drawing
from pestrisk.output.maps.layout import Layout, Map
from pestrisk.output.maps.text import GREY

# Points, of 18 cm. A wider figure is this one enlarged, text and all. A narrower keeps the size of its text.
WIDEST_IN_PRINT = 18 * 72 / 2.54
MOST_PIXELS = 40e6  # matplotlib takes up to 45 bytes for each
# Of a panel's colours. No more than about this many cells are drawn across it.
MOST_PANEL_PIXELS = 3000
METADATA: dict[str, dict] = {
    ".png": {"Software": "pestrisk"},
    ".pdf": {"Creator": "pestrisk", "CreationDate": None},
    ".svg": {"Creator": "pestrisk", "Date": None},
}
CHINESE_JAPANESE_OR_KOREAN = re.compile("[\u2e80-\ud7ff]")


def write_figure(map: Map, path: Path, *, width: float, dpi: float) -> None:
    """`path` has one of the endings in `METADATA`. `width` is in cm."""
    ending = path.suffix.lower()
    inches = width / 2.54
    if ending == ".png":
        # The tiny excess keeps rounding from taking a whole pixel off.
        inches = (round(inches * dpi) + 1e-6) / dpi
    with drawing():
        layout = Layout(map, min(72 * inches, WIDEST_IN_PRINT), in_print=True)
        pixels = (inches * dpi) ** 2 * layout.height / layout.width
        if ending == ".png":
            remedy = "Lower --dpi or --width, or write a PDF or SVG."
            require_at_most(
                MOST_PIXELS, pixels, "pixels", f"A figure of {width:.3g} cm at {dpi:g} dpi", remedy
            )
        figure = draw_figure(map, layout, inches, dpi)
        for text in figure.texts:
            # Noto's font for these is not TrueType, yet would be embedded as such. So they become outlines.
            if ending == ".pdf" and CHINESE_JAPANESE_OR_KOREAN.search(text.get_text()):
                text.set_path_effects([Normal()])
        figure.savefig(path, format=ending[1:], dpi=dpi, facecolor="white", metadata=METADATA[ending])


def draw_figure(map: Map, layout: Layout, inches: float, dpi: float) -> Figure:
    """The figure, `inches` wide, with a cartopy axes for each panel."""
    view = map.basemap.view
    zoom = 72 * inches / layout.width
    figure = Figure(figsize=(inches, zoom * layout.height / 72), dpi=dpi, layout="none")  # type: ignore[arg-type]
    to_shares = Affine2D().scale(1 / layout.width, -1 / layout.height).translate(0, 1)
    points = to_shares + figure.transFigure
    for x, y, text, style in layout.labels:
        font = style._replace(size=zoom * style.size).font(text)
        figure.text(x, y, text, font=font, color=style.colour, transform=points, parse_math=False)
    for (left, top, width, height), colour in layout.swatches:
        figure.add_artist(
            Rectangle((left, top), width, height, transform=points, fc=colour, ec=GREY, lw=0.3 * zoom)
        )
    size = np.array(layout.panels[0][2:])
    places = map.basemap.places(
        *np.ceil(size * min(zoom * dpi / 72, MOST_PANEL_PIXELS / size.max())).astype(int)
    )
    palette = (to_rgba_array(map.scale.colours) * 255).round().astype(np.uint8)
    for (left, top, width, height), classes in zip(layout.panels, map.classes, strict=True):
        corner = to_shares.transform((left, top + height))
        axes = GeoAxes(
            figure, (*corner, width / layout.width, height / layout.height), projection=view.projection
        )
        figure.add_axes(axes)
        axes.set(xlim=view.extent[:2], ylim=view.extent[2:], frame_on=False)
        # Pixels off the grid point at the appended "no data".
        colours = palette[np.append(classes, np.uint8(0)).take(places)]
        # Without the transform, cartopy warps a picture that reaches past the globe, though it is projected.
        axes.imshow(
            colours,
            extent=view.extent,
            origin="upper",
            aspect="auto",
            interpolation="none",
            transform=axes.transData,
        )
        for artist in map.basemap.artists(width, zoom):
            axes.add_artist(artist)
    return figure
