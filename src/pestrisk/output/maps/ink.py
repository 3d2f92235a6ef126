"""What is drawn in black or grey, as levels of darkness to lay over a map's colours."""

from functools import cache, lru_cache

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure

from pestrisk.output.fonts import quiet_fonts
from pestrisk.output.maps.lettering import Label
from pestrisk.output.maps.sheet import DPI, HEADER, POINT, WIDTH, Box, blank_figure, write

# A PNG's pixel is one byte: 16 × its colour's number, plus how much black ink lies over it.
INK_LEVELS = 16
Stamp = tuple[tuple[slice, slice], np.ndarray]


def ink_of(figure: Figure) -> tuple[np.ndarray, np.ndarray]:
    """A grey drawing's darkness in `INK_LEVELS`, and where it is not opaque."""
    figure.patch.set_visible(False)
    canvas = FigureCanvasAgg(figure)
    with quiet_fonts():
        canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    return _darkness(pixels), pixels[..., 3] < 250


def stamp(item: Label | Box) -> Stamp:
    """The place and the ink of a piece of a header. Most recur from map to map, and are drawn only once."""
    if isinstance(item, Box) or item.side != "center":
        return _stamp(item)
    # The numbers of scales recur too, but at other places.
    shift = int(item.x) - WIDTH // 2
    (rows, columns), darkness = _stamp(item._replace(x=item.x - shift))
    left = columns.start + shift
    darkness = darkness[:, max(-left, 0) : WIDTH - left]
    return (rows, slice(max(left, 0), max(left, 0) + darkness.shape[1])), darkness


@lru_cache(maxsize=4096)
def _stamp(item: Label | Box) -> Stamp:
    figure, renderer = _scratch_header()
    if isinstance(item, Box):
        (frame := write(figure, item)).draw(renderer)
        frame.remove()
        top, bottom = item.top, item.top + item.height
    else:
        _letter(item, renderer)
        top, bottom = (
            round(item.y - 1.5 * item.style.size * POINT),
            round(item.y + item.style.size * POINT / 2),
        )
    rows = slice(max(top - 4, 0), min(bottom + 4, HEADER))
    inked = np.flatnonzero(np.asarray(renderer.buffer_rgba())[rows, :, 3].any(axis=0))
    place = rows, slice(inked[0], inked[-1] + 1) if inked.size else slice(0, 0)
    pixels = np.asarray(renderer.buffer_rgba())[place]
    darkness = _darkness(pixels)
    pixels[:] = 255, 255, 255, 0
    return place, darkness


def _letter(label: Label, renderer: RendererAgg) -> None:
    """As matplotlib's `Text` would, which lays each line out three times."""
    font, pen = label.style.font(label.text), renderer.new_gc()
    pen.set_foreground(label.style.colour)
    with quiet_fonts():
        share = {"left": 0, "center": 0.5, "right": 1}[label.side]
        shift = share and share * renderer.get_text_width_height_descent(label.text, font, False)[0]
        renderer.draw_text(pen, label.x - shift, label.y, label.text, font, 0)


@cache
def _scratch_header() -> tuple[Figure, RendererAgg]:
    return blank_figure(HEADER), RendererAgg(WIDTH, HEADER, DPI)


def _darkness(pixels: np.ndarray) -> np.ndarray:
    grey, opacity = pixels[..., 0], pixels[..., 3]
    inked = opacity > 0
    darkness = np.zeros(opacity.shape, np.uint8)
    darkness[inked] = np.rint(opacity[inked] / 255 * (1 - grey[inked] / 255) * (INK_LEVELS - 1))
    return darkness
