"""Notes and progress, while a command works."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

logger = logging.getLogger("pestrisk")


class Note(str):
    """A note's text, as a report lists it."""

    is_routine = False


# The lists that are being filled, the innermost last. None withholds every note.
_collectors: list[list[Note] | None] = []
# It is told what is under way, and the share that is done. It may raise, to stop that work.
Watcher = Callable[[str, float | None], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def note(text: str) -> None:
    """Tell of something that changes a result, or the trust in it. Scripts show it too."""
    tell(Note(text))


def remark(text: str) -> None:
    """Record a routine step, for the report and `--verbose`."""
    told = Note(text)
    told.is_routine = True
    tell(told)


def tell(told: Note) -> None:
    if None in _collectors:
        return
    lacking = [notes for notes in _collectors if notes is not None and told not in notes]
    for notes in lacking:
        notes.append(told)
    if len(lacking) == len(_collectors):
        logger.log(logging.INFO if told.is_routine else logging.WARNING, str(told))


@contextmanager
def collected_notes() -> Iterator[list[Note]]:
    """The distinct notes and remarks given inside the block, for a report."""
    notes: list[Note] = []
    _collectors.append(notes)
    try:
        yield notes
    finally:
        _collectors[:] = [each for each in _collectors if each is not notes]


@contextmanager
def withheld_notes() -> Iterator[None]:
    """Drop the notes of work that is done only on the side."""
    _collectors.append(None)
    try:
        yield
    finally:
        _collectors.remove(None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Within the block, progress goes to the watcher instead of the screen."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def progress(label: str, total: float | None, *, bar: bool = True) -> Iterator[Callable[[float], None]]:
    """Yields the function that advances it. Without a `bar` on standard error, only a watcher is told."""
    watcher = _watcher.get()
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        if watcher:
            watcher(label, done / total if total else None)

    if bar and not watcher:
        yield from _bar(label, total)
    else:
        advance(0)
        yield advance


def _bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    with Progress(*columns, console=Console(stderr=True, force_jupyter=False), refresh_per_second=2) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)
