"""A temporary copy of a long series, in an order from which tiles are quick to read.

Files that hold one map after another would each be opened or unpacked again for every tile, and the time
would grow as the square of the area. So the region is read once, and kept as squares of all time steps.

The copy lies in TMPDIR, and takes 8 bytes for each cell and day, or 12 with rain. Stacks of bands are best
exported with one year in each file, because GDAL unpacks all of a file's bands at once.
"""

import copy
import math
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from itertools import chain, pairwise, product
from typing import IO

import numpy as np

from pestrisk.climate.joining.series import Series
from pestrisk.feedback import note
from pestrisk.grid.cells import windows_near
from pestrisk.grid.indexing import pieces_of
from pestrisk.grid.sphere import WORLD, Bounds
from pestrisk.simd.arrays import Array

SQUARE = 16
VALUES_AT_ONCE = 2**24
# So many reads go to the files first, if they are of single points or if a copy would be larger than this.
DIRECT_READS = 4
LARGE_BYTES = 2**31
SPARE_BYTES = 2**30
# A block of thousands of bands takes much of the memory by itself.
_one_heavy_copy = threading.Lock()


class WorkingCopy:
    """Gives what its series has `stored`. Only the cells within `bounds` are copied, when first needed."""

    def __init__(self, series: Series, bounds: Bounds | None) -> None:
        self.series = series
        self.steps = len(series.places)
        windows = windows_near(bounds or WORLD, series.cells)
        self.rows = np.array(windows[0].rows if windows else [], int)
        self.columns = np.array(sorted(column for each in windows for column in each.columns), int)
        # Of the copies of both extremes.
        self._bytes = 2 * 4 * self.steps * len(self.rows) * len(self.columns)
        # A window is as many whole blocks of the files as fit in memory, so that each is unpacked once.
        layers, rows, columns = series.block
        columns *= max(VALUES_AT_ONCE // (layers * rows * columns), 1)
        rows *= max(VALUES_AT_ONCE // (layers * rows * max(min(columns, len(self.columns)), 1)), 1)
        self.down = _cuts(series.row_order[self.rows], rows)
        self.across = _cuts(series.column_order[self.columns], columns)
        self._lock = threading.Lock()
        self._reads = 0
        self._tried = False
        self._file: IO | None = None

    def __reduce__(self) -> tuple:
        # A cluster's task has one tile to read, which is not worth a copy.
        return copy.copy, (self.series,)

    def stored(self, steps: Array, rows: Array, columns: Array) -> Array:
        if np.isin(rows, self.rows).all() and np.isin(columns, self.columns).all():
            with self._lock:
                if not self._tried and self._pays(len(steps), len(rows) * len(columns)):
                    self._file = self._copy()
                    self._tried = True
                if self._file:
                    down = np.searchsorted(self.rows, rows)
                    across = np.searchsorted(self.columns, columns)
                    return self._read_copy(self._file, steps, down, across)
        return self.series.stored(steps, rows, columns)

    def _pays(self, steps: int, cells: int) -> bool:
        if steps < min(self.steps, 365) or 2 * cells > len(self.rows) * len(self.columns):
            return False
        self._reads += 1
        # A program may open the world, and want one window of it.
        return (cells > 1 and self._bytes < LARGE_BYTES) or self._reads > DIRECT_READS

    def _start(self, rows: range, columns: range, step: int) -> int:
        """The byte at which a step of a square begins. Squares follow each other row by row."""
        before = rows.start * len(self.columns) + len(rows) * columns.start
        return 4 * (self.steps * before + step * len(rows) * len(columns))

    def _copy(self) -> IO | None:
        folder = tempfile.gettempdir()
        if shutil.disk_usage(folder).free > self._bytes + SPARE_BYTES:
            file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, _discard, file)
            is_heavy = math.prod(self.series.block) > 2 * VALUES_AT_ONCE
            try:
                with _one_heavy_copy if is_heavy else nullcontext():
                    for down, across in product(self.down, self.across):
                        self._copy_window(file, down, across)
                file.flush()
                return file
            except OSError:
                _discard(file)
        note(
            f"{folder} has no room for a copy of the climate ({self._bytes / 1e9:,.1f} GB), so reading "
            "will be slow. Set TMPDIR to a folder on a larger disk, or give a smaller --region."
        )
        return None

    def _copy_window(self, file: IO, down: list[range], across: list[range]) -> None:
        top = down[0].start
        left = across[0].start
        cells = self.rows[top : down[-1].stop], self.columns[left : across[-1].stop]
        at_once = max(VALUES_AT_ONCE // math.prod(map(len, cells)), 1)
        for steps in pieces_of(self.steps, at_once):
            values = self.series.stored(np.r_[steps], *cells)
            for rows, columns in product(down, across):
                file.seek(self._start(rows, columns, steps.start))
                band = values[:, rows.start - top : rows.stop - top]
                file.write(band[:, :, columns.start - left : columns.stop - left].tobytes())

    def _read_copy(self, file: IO, steps: Array, down: Array, across: Array) -> Array:
        values = np.empty((len(steps), len(down), len(across)), np.float32)
        first = int(steps.min())
        count = int(np.ptp(steps)) + 1
        for (rows, i, y), (columns, j, x) in product(_hits(self.down, down), _hits(self.across, across)):
            file.seek(self._start(rows, columns, first))
            square = np.frombuffer(file.read(4 * count * len(rows) * len(columns)), np.float32)
            values[:, i[:, None], j] = square.reshape(count, len(rows), -1)[:, y[:, None], x][steps - first]
        return values


def _discard(file: IO) -> None:
    # Closing writes what a full disk has left in the buffer.
    with suppress(OSError):
        file.close()


def _cuts(in_file: Array, side: int) -> list[list]:
    """An axis as windows that end where the files' blocks do, each as the sides of its squares."""
    edges = [0, *np.flatnonzero(np.diff(in_file // side)) + 1, len(in_file)]
    return [
        [range(at, min(at + SQUARE, stop)) for at in range(start, stop, SQUARE)]
        for start, stop in pairwise(edges)
    ]


def _hits(windows: list[list], wanted: Array) -> Iterator[tuple]:
    """The sides of squares that hold any of the `wanted` cells: which of those, and where along the side."""
    for side in chain(*windows):
        if (places := np.flatnonzero((wanted >= side.start) & (wanted < side.stop))).size:
            yield side, places, wanted[places] - side.start
