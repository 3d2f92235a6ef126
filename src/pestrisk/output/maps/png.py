"""A map as a PNG, many times faster than through a figure: its lines and texts are drawn once, and pasted.

A pixel is one byte: its colour's number × the number of shades, plus how much black lies over it.
"""

import struct
import zlib
from functools import lru_cache

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import BboxTransform

from pestrisk.output.fonts import drawing
from pestrisk.output.maps.basemap import Basemap
from pestrisk.output.maps.layout import Layout, Map
from pestrisk.output.maps.text import Style, width_of

WIDTH, DPI = 640, 200  # points, and pixels an inch
PIXELS = DPI / 72  # in a point
BORDER = 11  # pixels of white round the layout
MOST_SHADES = 16
# Levels of compression: for a file, and for a picture that a page holds.
QUICK = 1
TIGHT = 4


def png_of(map: Map, compression: int = QUICK) -> bytes:
    colours = map.scale.colours
    shades = min(MOST_SHADES, 256 // len(colours))
    layout, (places, lines), texts = drawn_parts(map, shades)
    page = np.zeros((_pixel(layout.height) + BORDER, _pixel(layout.width) + BORDER), np.uint8)

    def part(left: float, top: float, shape: tuple[int, ...]) -> np.ndarray:
        return page[_pixel(top) :, _pixel(left) :][: shape[0], : shape[1]]

    for panel, classes in zip(layout.panels, map.classes, strict=True):
        # Pixels off the grid point at the appended "no data".
        part(panel.left, panel.top, lines.shape)[:] = (
            np.append(classes * shades, np.uint8(0)).take(places) + lines
        )
    for (left, top, width, height), colour in layout.swatches:
        box = part(left, top, (round(height * PIXELS), _pixel(left + width) - _pixel(left) + 1))
        box[:] = shades // 2
        box[1:-1, 1:-1] = colours.index(colour) * shades
    for label, text in zip(layout.labels, texts, strict=True):
        box = part(label.x, label.y - label.style.size, text.shape)
        np.maximum(box, text[: box.shape[0], : box.shape[1]], out=box)
    palette = to_rgba_array(colours)[:, None, :3] * np.linspace(255, 0, shades)[:, None]
    return _encoded(page, palette.round().astype(np.uint8), compression)


def drawn_parts(
    map: Map, shades: int = MOST_SHADES
) -> tuple[Layout, tuple[np.ndarray, np.ndarray], list[np.ndarray]]:
    """All that needs matplotlib. It depends on no cell's value, and is kept for the next map."""
    with drawing():
        layout = Layout(map, WIDTH)
        texts = [_text(label.text, label.style, shades) for label in layout.labels]
        return layout, _panel(map.basemap, *layout.panels[0][2:], shades), texts


def _pixel(points: float) -> int:
    return BORDER + round(points * PIXELS)


# A run has panels of one size for all scenarios, of one for changes, and of a few for single maps.
@lru_cache(maxsize=8)
def _panel(basemap: Basemap, width: float, height: float, shades: int) -> tuple[np.ndarray, np.ndarray]:
    """The basemap's `places`, and the shades of its lines."""
    size = max(1, round(width * PIXELS)), max(1, round(height * PIXELS))
    renderer = RendererAgg(*size, DPI)
    to_pixels = BboxTransform(basemap.view.frame, renderer.bbox)
    for artist in basemap.artists(width):
        artist.set_transform(to_pixels)
        artist.draw(renderer)
    places = basemap.places(*size)
    # A record's white hides the colour below it.
    places[np.asarray(renderer.buffer_rgba())[..., 3] >= 250] = -1
    return places, _shades_of(renderer, shades)


@lru_cache(maxsize=2048)
def _text(text: str, style: Style, shades: int) -> np.ndarray:
    """Its baseline lies the font's size below its top."""
    size = style.size * PIXELS
    renderer = RendererAgg(round(width_of(text, style) * PIXELS + size), round(1.35 * size), DPI)
    pen = renderer.new_gc()
    pen.set_foreground(style.colour)
    renderer.draw_text(pen, 0, round(size), text, style.font(text), 0)
    return _shades_of(renderer, shades)


def _shades_of(renderer: RendererAgg, shades: int) -> np.ndarray:
    """How dark a drawing in grey is."""
    pixels = np.asarray(renderer.buffer_rgba())
    darkness = (255 - pixels[..., 0]).astype(np.uint16) * pixels[..., 3] // 255
    return ((darkness * (shades - 1) + 127) // 255).astype(np.uint8)


def _encoded(page: np.ndarray, palette: np.ndarray, compression: int) -> bytes:
    """Pillow holds the GIL while it compresses, so maps could not share the cores."""
    per_metre = round(DPI / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">II5B", *page.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE": palette.tobytes(),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        # Each row is led by its filter, of which there is none.
        b"IDAT": zlib.compress(np.pad(page, ((0, 0), (1, 0))).data, compression),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
