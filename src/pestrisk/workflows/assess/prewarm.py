"""What the maps, tables and report need but that depends on no result, made while the tiles are modelled.

It is all Python, which leaves one core idle afterwards but can run beside the kernels. What it makes is kept
by the caches of those that use it, so nothing here is needed: a step that is left out or fails is done again.
"""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import xarray as xr

from pestrisk.grid.cells import Cells
from pestrisk.results.windows import windows
from pestrisk.species import Species
from pestrisk.workflows.assess.overlays import Overlays


@contextmanager
def prewarming(
    blank: xr.Dataset, species: Species, overlays: Overlays, formats: Collection[str], workers: int
) -> Iterator[Callable[[], None]]:
    """Yields what begins it. Until the kernels run, it would only be in the way of their loading.

    `blank` has the results' layers and grid, and no values.
    """

    def areas() -> None:
        if len(list(windows(blank))) == 1:
            overlays.zoning.shares(Cells.of(blank))
        overlays.zoning.core_km2  # noqa: B018 (it is kept)

    def maps() -> None:
        from pestrisk.output.maps import Maps

        Maps(blank).prewarm()

    def report() -> None:
        from pestrisk.workflows.assess.report import prewarm

        prewarm(species)

    steps = [areas, *(step for name, step in (("png", maps), ("html", report)) if name in formats)]
    beside = ThreadPoolExecutor(1)

    def begin() -> None:
        while steps and workers > 1:
            beside.submit(steps.pop(0))

    try:
        yield begin
        beside.shutdown()
    finally:
        beside.shutdown(wait=False, cancel_futures=True)
