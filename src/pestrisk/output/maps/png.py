"""A map as a PNG, many times faster than through a figure: its lines and texts are drawn once, and pasted.

A pixel is one byte: its colour's number × the number of shades, plus how much black lies over it.
"""

import re
from functools import lru_cache

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import BboxTransform

from pestrisk.output.fonts import LOCK, drawing
from pestrisk.output.maps.basemap import Basemap
from pestrisk.output.maps.layout import Layout, Map
from pestrisk.output.maps.text import UPRIGHT_SCRIPTS, Style, width_of
from pestrisk.output.png_files import encode_png

WIDTH, DPI = 640, 200  # points, and pixels an inch
PIXELS = DPI / 72  # in a point
BORDER = 11  # pixels of white round the layout
MOST_SHADES = 16


def png_of(map: Map) -> bytes:
    colours = map.scale.colours
    shades = min(MOST_SHADES, 256 // len(colours))
    layout, (places, lines), texts = drawn_parts(map, shades)
    page = np.zeros((_pixel(layout.height) + BORDER, _pixel(layout.width) + BORDER), np.uint8)

    def part(left: float, top: float, shape: tuple[int, ...]) -> np.ndarray:
        row, column = _pixel(top), _pixel(left)
        return page[row : row + shape[0], column : column + shape[1]]

    for panel, classes in zip(layout.panels, map.classes, strict=True):
        # Pixels off the grid point at the appended "no data".
        pixels = np.append(classes * shades, np.uint8(0))[places]
        pixels += lines
        part(panel.left, panel.top, lines.shape)[:] = pixels
    for (left, top, width, height), colour in layout.swatches:
        box = part(left, top, (round(height * PIXELS), _pixel(left + width) - _pixel(left) + 1))
        box[:] = shades // 2
        box[1:-1, 1:-1] = colours.index(colour) * shades
    for label, text in zip(layout.labels, texts, strict=True):
        box = part(label.x, label.y - label.style.size, text.shape)
        np.maximum(box, text[: box.shape[0], : box.shape[1]], out=box)
    return encode_png(page, DPI, _palette(tuple(colours), shades))


@lru_cache(maxsize=256)
def _palette(colours: tuple[str, ...], shades: int) -> np.ndarray:
    palette = to_rgba_array(colours)[:, None, :3] * np.linspace(255, 0, shades)[:, None]
    return palette.round().astype(np.uint8)


def drawn_parts(
    map: Map, shades: int = MOST_SHADES
) -> tuple[Layout, tuple[np.ndarray, np.ndarray], list[np.ndarray]]:
    """All that needs matplotlib. It depends on no cell's value, and is kept for the next map."""
    layout = Layout(map, WIDTH)
    texts = [_text(label.text, label.style, shades) for label in layout.labels]
    with LOCK:  # so that no two threads draw the same panel
        return layout, _panel(map.basemap, *layout.panels[0][2:], shades), texts


def _pixel(points: float) -> int:
    return BORDER + round(points * PIXELS)


# A run has panels of one size for all scenarios, of one for changes, and of a few for single maps.
@lru_cache(maxsize=8)
@drawing()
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
    """Its baseline lies the font's size below its top. Words recur, so a line is pasted from them."""
    if " " not in text or UPRIGHT_SCRIPTS.search(text):  # some of those run from right to left
        return _drawn(text, style, shades)
    words = [(word.start(), _drawn(word[0], style, shades)) for word in re.finditer("[^ ]+", text)]
    lefts = [round(width_of(text[:start], style) * PIXELS) for start, _ in words]
    line = np.zeros((len(words[-1][1]), lefts[-1] + max(word.shape[1] for _, word in words)), np.uint8)
    for left, (_, word) in zip(lefts, words, strict=True):
        line[:, left : left + word.shape[1]] |= word
    return line


@lru_cache(maxsize=4096)
@drawing()
def _drawn(text: str, style: Style, shades: int) -> np.ndarray:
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
