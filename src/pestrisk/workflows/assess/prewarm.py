"""What the maps, tables and report need but that depends on no result, made while the tiles are modelled.

It is all Python, which leaves one core idle afterwards but can run beside the kernels. What it makes is kept
by the caches of those that use it, so nothing here is needed: a step that is left out or fails is done again.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache

from pestrisk.grid.cells import Cells
from pestrisk.results.windows import windows
from pestrisk.workflows.assess.presentation import Run


@contextmanager
def prewarming(runs: Sequence[Run], formats: Collection[str], workers: int) -> Iterator[Callable[[], None]]:
    """Yields what begins it. Until the kernels run, it would only be in the way of their loading.

    The runs' results have their layers and grid, and no values.
    """
    beside = ThreadPoolExecutor(1)

    @cache
    def begin_once() -> None:
        if workers > 1:
            beside.submit(_prewarm, runs, formats)

    yield begin_once
    beside.shutdown()  # a run that fails does not wait


def _prewarm(runs: Sequence[Run], formats: Collection[str]) -> None:
    run = runs[0]
    if len(list(windows(run.results))) == 1:
        run.overlays.zoning.shares(Cells.of(run.results))
    run.overlays.zoning.core_km2  # noqa: B018 (it is kept)
    if "png" in formats:
        from pestrisk.output.maps import Maps

        Maps(run.results).prewarm()
    if "html" in formats:
        from pestrisk.workflows.assess.report import prewarm

        prewarm(run.species)
        for each in runs:
            each.presence  # noqa: B018
