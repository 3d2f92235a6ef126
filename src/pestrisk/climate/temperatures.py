"""A stack as a lazy array in °C, on the clean grid."""

import uuid
from dataclasses import dataclass, field

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from pestrisk.climate.axes import Layout
from pestrisk.climate.stack import Stack, runs
from pestrisk.climate.units import COLDEST, HOTTEST, Unit

# Indices further apart than this are read separately: a window across 180° must not read the world between.
LONGEST_SKIP = 64


class Oriented:
    """A stack's numbers, north first and west first."""

    def __init__(self, stack: Stack, layout: Layout) -> None:
        self.stack, self.layout = stack, layout
        time_shape = (len(stack.years), 365) if stack.years else (12,)
        self.shape = (*time_shape, len(layout.y.order), len(layout.x.order))

    def stored(self, steps: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = np.empty((len(steps), len(rows), len(columns)), np.float32)
        if values.size:
            for row_places, row_span, row_picks in runs(self.layout.y.order[rows], LONGEST_SKIP):
                for column_places, column_span, column_picks in runs(
                    self.layout.x.order[columns], LONGEST_SKIP
                ):
                    block = self.stack.read(steps, row_span, column_span)
                    values[:, row_places, column_places] = block[:, row_picks][:, :, column_picks]
        return values


@dataclass(eq=False)
class Temperatures(BackendArray):
    """`fills` are stored numbers that mean no data only where `partner`, the other variable, has them too."""

    variable: Oriented
    unit: Unit
    partner: Oriented
    fills: tuple[float, ...]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __post_init__(self) -> None:
        self.shape = self.variable.shape
        self.dtype = np.dtype(np.float32)

    def __dask_tokenize__(self) -> str:
        return self.token

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        *times, rows, columns = map(np.atleast_1d, wanted)
        steps = np.ravel_multi_index(np.ix_(*times), self.shape[:-2]).ravel()
        values = self.variable.stored(steps, rows, columns)
        for fill in self.fills:
            if (suspect := values == np.float32(fill)).any():
                partner = self.partner.stored(steps, rows, columns)
                values[suspect & ((partner == values) | np.isnan(partner))] = np.nan
        values = self.unit.to_celsius(values)
        np.putmask(values, (values < COLDEST) | (values > HOTTEST), np.nan)
        return values.reshape([len(part) for part in wanted if part.ndim])
