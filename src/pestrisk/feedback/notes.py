"""Notes and progress, while a command works."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

logger = logging.getLogger("pestrisk")


class Note(str):
    """A note's text, as a report lists it."""

    is_routine = False


# The lists that are being filled, the innermost last. None withholds every note.
_collectors: list[list[Note] | None] = []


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
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """A bar with the time left, on standard error. Yields the function that advances it."""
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
