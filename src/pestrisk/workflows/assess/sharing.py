"""Many species' files, written by several processes. On a small grid that is mostly Python's work."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from pestrisk.engine.helper import Helper
from pestrisk.engine.sharing import sharing
from pestrisk.feedback.notes import Note, tell
from pestrisk.workflows.assess.presentation import Run, is_small, present

WRITER = "pestrisk.workflows.assess.pictures"  # the module that helpers need

_runs: list[Run] = []  # in a helper


@contextmanager
def presenting_each(
    runs: Sequence[Run],
    formats: Collection[str],
    workers: int,
    helpers: list[Helper],
    done: Callable[[], None],
) -> Iterator[None]:
    """The helpers begin at once, and this process joins them after the block."""
    # On a large grid, threads do as well in less memory.
    while helpers and not is_small(runs[0].results):
        helpers.pop().stop()
    threads = max(1, workers // (1 + len(helpers)))
    have_runs: set[Helper] = set()
    told: dict[int, list[Note]] = {}

    def write(at: int) -> None:
        present(runs[at], formats, threads)
        done()

    def hand_over(helper: Helper, at: int) -> None:
        if helper not in have_runs:
            # All at once, so that they go on sharing their zoning.
            helper.call(_keep, runs)
            have_runs.add(helper)
        run = runs[at]
        summary, run.known_range, notes = helper.call(_present, at, formats, threads)
        run.summary = summary._replace(zoning=run.overlays.zoning)
        told[at] = notes[len(run.notes) :]
        done()

    with sharing(len(runs), helpers, write, hand_over):
        yield
    for at in sorted(told):
        for each in told[at]:
            tell(each)


def _keep(runs: Sequence[Run]) -> None:
    _runs[:] = runs


def _present(at: int, formats: Collection[str], workers: int) -> tuple:
    present(run := _runs[at], formats, workers)
    return run.summary._replace(zoning=None), run.known_range, run.notes  # type: ignore[arg-type]
