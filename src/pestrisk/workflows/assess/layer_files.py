"""Each layer's rasters, its map and its part of the report, from one reading of it."""

from collections.abc import Collection
from pathlib import Path

import xarray as xr

from pestrisk.grid.cells import Cells
from pestrisk.models.shape import HAS_WINTER
from pestrisk.output.colours import scale_of
from pestrisk.output.rasters import write_layer
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import CHUNKS, in_blocks, step_to_fit
from pestrisk.verdict.change import CHANGE, RANGE_CHANGE, compare
from pestrisk.verdict.scores import RecordCheck

# Of one layer's scenarios. A larger is written window by window, and thinned for its map.
MOST_LAYER_BYTES = 50e6
# Of the layers in hand at once. With their changes and maps, they take about six times this.
MOST_BYTES_IN_HAND = 150e6


def _step(results: xr.Dataset) -> int:
    return step_to_fit(results[["establishment_status"]], MOST_LAYER_BYTES)


def most_at_once(results: xr.Dataset) -> int:
    """Of the layers that threads have in hand."""
    return max(2, int(MOST_BYTES_IN_HAND * _step(results) ** 2 / results["establishment_status"].nbytes))


class LayerFiles:
    """For a run's layers, whose changes are made here. Threads may `write` at once."""

    def __init__(
        self, results: xr.Dataset, folder: Path, formats: Collection[str], records: RecordCheck | None
    ) -> None:
        self.results = results
        self.folder = folder
        self.formats = formats
        self.grid = Cells.of(results)
        self.step = _step(results)
        self.pictures = None
        if {"png", "html"} & set(formats):
            from pestrisk.workflows.assess.pictures import Pictures

            self.pictures = Pictures(in_blocks(results, self.step), folder, formats, records)

    def write(self, name: str) -> None:
        """The layer and its change."""
        attrs = self.results.attrs
        needed = {name, base_of(name, attrs), *([HAS_WINTER] if describe(name, attrs).kind == "date" else [])}
        whole = self.results.drop_vars(self.results.data_vars.keys() - needed)
        picture = compare(in_blocks(whole.drop_dims("year", errors="ignore"), self.step).compute(), [name])
        whole = picture if self.step == 1 and name in picture else compare(whole.chunk(CHUNKS), [name])
        for each in name, RANGE_CHANGE if name == "establishment_status" else name + CHANGE:
            if each in whole:
                scale = scale_of(picture, each)
                write_layer(whole, each, scale, self.grid, self.folder, self.formats)
            if self.pictures and each in picture:
                self.pictures.add(picture, each, scale)
