"""A second process for a first run, which compiles the later models while the run compiles its first.

Numba compiles one function at a time. The two meet only in its cache, so the run never waits for this one,
and compiles for itself whatever it does not find there.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.engine.helper import HelperError, helping
from pestrisk.models import MODELS, Model, run_models, variables_needed
from pestrisk.models.extrapolation import extrapolation
from pestrisk.models.packing import pack
from pestrisk.models.tracing import NO_WARMING
from pestrisk.simd.compiling import on_compiling
from pestrisk.species import Species


@contextmanager
def second_compiler(species: Species, models: Sequence[Model]) -> Iterator[None]:
    """It starts only if a kernel is missing from the cache, and ends with the block at the latest."""
    later = [model.name for model in models if model.on_cells is not models[0].on_cells]
    with ExitStack() as stack:

        def start() -> None:
            if later:
                with suppress(HelperError):
                    stack.enter_context(helping()).send(_compile, species, later)

        with on_compiling(start):
            yield


def _compile(species: Species, names: Sequence[str]) -> None:
    cells = pack(np.full((DAYS, 1), 15), np.full((DAYS, 1), 25), np.zeros(1), np.zeros(1, int), None)
    further = dict.fromkeys(variables_needed(species), np.zeros((1, DAYS, 1)))
    cells = replace(cells, variables=cells.variables | further)
    run_models([model for model in MODELS if model.name in names], species, cells, NO_WARMING)
    if species.tested_range:
        extrapolation(species.tested_range, cells, NO_WARMING)
