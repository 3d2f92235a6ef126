"""Many species' files, written by several processes. On a small grid that is mostly Python's work."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module

from pestrisk.engine.helper import Helper, HelperError, helping
from pestrisk.feedback.notes import tell
from pestrisk.workflows.assess.presentation import Run, is_small, present

# Starting one costs as much as writing this many species.
SPECIES_FOR_A_PROCESS = 5
MOST_PROCESSES = 4  # as each takes 300 MB

_runs: list[Run] = []  # in a helper


@contextmanager
def helpers_for(species: int, workers: int) -> Iterator[list[Helper]]:
    """Started early, they import while the run is planned."""
    with ExitStack() as stack:
        count = min(workers, MOST_PROCESSES, species // SPECIES_FOR_A_PROCESS) - 1
        helpers = [stack.enter_context(helping()) for _ in range(count)]
        for helper in helpers:
            with suppress(HelperError):
                helper.send(_import)
        yield helpers


def present_each(
    runs: Sequence[Run],
    formats: Collection[str],
    workers: int,
    helpers: list[Helper],
    done: Callable[[], None],
) -> None:
    """This process and each helper take the next run when they are free."""
    helpers = helpers if is_small(runs[0].results) else []
    threads = max(1, workers // (1 + len(helpers)))
    waiting = deque(range(len(runs)))
    helped, told = set(), []

    def taken() -> Iterator[int]:
        with suppress(IndexError):
            while True:
                yield waiting.popleft()

    def hand_to(helper: Helper) -> None:
        with suppress(HelperError):
            helper.answer()
            helper.call(_keep, runs)
            for at in taken():
                run = runs[at]
                summary, run.known_range, notes = helper.call(_present, at, formats, threads)
                run.summary = summary._replace(zoning=run.overlays.zoning)
                told.extend(notes[len(run.notes) :])
                helped.add(at)
                done()
        helper.stop()

    with ThreadPoolExecutor(MOST_PROCESSES) as pool:
        handing = pool.map(hand_to, helpers)
        try:
            own = set()
            for at in taken():
                present(runs[at], formats, threads)
                own.add(at)
                done()
            list(handing)
        finally:
            for helper in helpers:
                helper.stop()
    for at in sorted(set(range(len(runs))) - own - helped):
        present(runs[at], formats, workers)
        done()
    for each in told:
        tell(each)


def _import() -> None:
    import_module("pestrisk.workflows.assess.layer_files")


def _keep(runs: Sequence[Run]) -> None:
    """All at once, so that they go on sharing their zoning."""
    _runs[:] = runs


def _present(at: int, formats: Collection[str], workers: int) -> tuple:
    present(run := _runs[at], formats, workers)
    return run.summary._replace(zoning=None), run.known_range, run.notes  # type: ignore[arg-type]
