"""A second Python, for work that holds the GIL.

`multiprocessing` would run the user's script again in it, or fork a process that has threads.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any


class HelperError(Exception):
    """It did not do the work, for whatever reason. The caller can do it, and meet any true fault itself."""


class Helper:
    """It calls the functions that it is sent, one at a time."""

    def __init__(self, process: subprocess.Popen | None) -> None:
        self.process = process

    def send(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Without waiting for it to end."""
        try:
            assert self.process and self.process.stdin
            # Twice, so that it is taken from the pipe before its modules are imported.
            pickle.dump(pickle.dumps((function, arguments)), self.process.stdin)
            self.process.stdin.flush()
        except Exception as error:
            raise HelperError from error

    def answer(self) -> Any:
        """What the earliest function that has not been answered returns."""
        try:
            assert self.process and self.process.stdout
            return pickle.load(self.process.stdout)
        except Exception as error:
            raise HelperError from error

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self.send(function, *arguments)
        return self.answer()

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()


@contextmanager
def helping() -> Iterator[Helper]:
    """A helper that ends with the block at the latest."""
    process = None
    # Inside a GIS, the executable is the GIS.
    if Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield (helper := Helper(process))
    finally:
        helper.stop()
        for pipe in (process.stdin, process.stdout) if process else ():
            with suppress(OSError):
                pipe.close()  # type: ignore[union-attr]


def _listen(orders: SimpleQueue) -> None:
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        # The run is gone, and nothing more may be written in its name.
        os._exit(0)


def _serve() -> None:
    from pestrisk.engine.tuning import tune_process

    tune_process()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    Thread(target=_listen, args=[orders := SimpleQueue[bytes]()], daemon=True).start()
    try:
        while True:
            function, arguments = pickle.loads(orders.get())
            answers.write(pickle.dumps(function(*arguments)))
            answers.flush()
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
