"""What the maps, tables and report need but that depends on no result, made while the tiles are modelled.

It would leave cores idle afterwards, but can run beside the kernels. What it makes is kept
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
    beside = ThreadPoolExecutor(2)

    @cache
    def begin_once() -> None:
        if workers > 1:
            beside.submit(_drawings, runs[0], formats)
            beside.submit(_shapes, runs, formats)

    yield begin_once
    beside.shutdown()  # a run that fails does not wait


def _shapes(runs: Sequence[Run], formats: Collection[str]) -> None:
    results, zoning = runs[0].results, runs[0].overlays.zoning
    if len(list(windows(results))) == 1:
        zoning.shares(Cells.of(results))
    zoning.core_km2  # noqa: B018 (it is kept)
    for run in runs if "html" in formats else ():
        run.presence  # noqa: B018


def _drawings(run: Run, formats: Collection[str]) -> None:
    if "png" in formats:
        from pestrisk.output.maps import Maps

        Maps(run.results).prewarm()
    if "html" in formats:
        from pestrisk.workflows.assess.report import prewarm

        prewarm(run.species)
