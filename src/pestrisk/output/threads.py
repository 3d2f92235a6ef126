"""Writing several files at once."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor


def for_each(write: Callable[[str], None], names: Iterable[str], workers: int) -> None:
    """Call `write` for each layer in threads. After an error or Ctrl-C, no further one starts."""
    pool = ThreadPoolExecutor(workers)
    try:
        list(pool.map(write, names))
    finally:
        pool.shutdown(cancel_futures=True)
