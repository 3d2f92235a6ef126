"""Steps that hold the GIL, shared between this process and some helpers."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

from pestrisk.engine.helper import Helper, HelperError, helping

# Starting a helper costs as much as this many species' files, or charts.
STEPS_FOR_A_PROCESS = 5
MOST_PROCESSES = 4  # as each takes about 300 MB


@contextmanager
def helpers_for(steps: int, workers: int, module: str) -> Iterator[list[Helper]]:
    """As many as pay. They begin to import the `module` at once."""
    with ExitStack() as stack:
        count = min(workers, MOST_PROCESSES, steps // STEPS_FOR_A_PROCESS) - 1
        helpers = [stack.enter_context(helping()) for _ in range(count)]
        for helper in helpers:
            with suppress(HelperError):
                helper.send(_import, module)
        yield helpers


def _import(module: str) -> None:
    __import__(module)


@contextmanager
def sharing(
    steps: int, helpers: list[Helper], do: Callable[[int], None], hand_over: Callable[[Helper, int], None]
) -> Iterator[None]:
    """Each helper takes the next step whenever it is free, and so does this process after the block.

    A step that a helper fails in is done here at the end.
    """
    waiting = deque(range(steps))
    undone = set(waiting)

    def taken() -> Iterator[int]:
        with suppress(IndexError):
            while True:
                yield waiting.popleft()

    def keep_busy(helper: Helper) -> None:
        with suppress(HelperError):
            helper.answer()  # it has imported
            for step in taken():
                hand_over(helper, step)
                undone.remove(step)

    with ThreadPoolExecutor(MOST_PROCESSES) as pool:
        busy = pool.map(keep_busy, helpers)
        try:
            yield
            for step in taken():
                do(step)
                undone.remove(step)
            if undone:
                list(busy)
        finally:
            for helper in helpers:
                helper.stop()
    for step in sorted(undone):
        do(step)
