"""Running tiles' tasks, on this machine's threads or on a cluster."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import dask.array as da
import dask.threaded
from dask.callbacks import Callback

from pestrisk.feedback import InputError

CONNECT_SECONDS = 10


def default_workers() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def cluster_client(address: str | None) -> Iterator[Any]:
    """A client of the `dask.distributed` scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs the package `distributed`. Run: pip install distributed"
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no dask scheduler answers there. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from error
    with client:
        yield client


def compute_tiles(
    tiles: da.Array,
    wanted: list[tuple[int, int, int]],
    on_done: Callable[[Any], None],
    workers: int,
    client: Any,
) -> None:
    """Compute the `wanted` blocks of `tiles`, and hand each to `on_done`."""
    keys = [(tiles.name, *tile) for tile in wanted]
    graph = tiles.__dask_optimize__(tiles.dask, keys)
    if client is None:
        pool = ThreadPoolExecutor(workers)
        try:
            with Callback(posttask=lambda key, block, *_: on_done(block) if key[0] == tiles.name else None):
                dask.threaded.get(graph, keys, pool=pool)
        finally:
            # A tile can take minutes, which Ctrl-C should not have to wait for.
            pool.shutdown(wait=not isinstance(sys.exception(), KeyboardInterrupt), cancel_futures=True)
        return
    from distributed import as_completed

    futures = client.get(graph, keys, sync=False)
    for future in as_completed(futures, loop=client.loop):
        on_done(future.result())
