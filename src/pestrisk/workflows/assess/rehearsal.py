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
from pestrisk.verdict.change import compare
from pestrisk.workflows.assess.overlays import Overlays


@contextmanager
def rehearsing(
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
        from pestrisk.output.maps.atlas import Atlas

        # Records are drawn on the sheets, and where they lie hangs on the results.
        Atlas(compare(blank)).rehearse(sheets=not overlays.records)

    def report() -> None:
        from pestrisk.workflows.assess.report import rehearse

        rehearse(species)

    steps: list[Callable[[], None]] = [areas, *[maps] * ("png" in formats), *[report] * ("html" in formats)]
    beside = ThreadPoolExecutor(1)

    def begin() -> None:
        while steps and workers > 1:
            beside.submit(steps.pop(0))

    try:
        yield begin
        beside.shutdown()
    finally:
        beside.shutdown(wait=False, cancel_futures=True)
