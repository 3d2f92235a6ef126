"""How a process treats its memory."""

import atexit
import ctypes
import gc
import sys

OBJECTS_OF_IMPORTS = 300_000
# The sizes from which freed memory is given back, more is asked for, and an array gets pages of its own.
MALLOC_OPTIONS = {-1: 2**27, -2: 2**26, -3: 2**25}


def tune_process() -> None:
    """For a process of our own, and not for a program that imports us."""

    def after_the_imports(*_: object) -> None:
        # The libraries' objects live to the end, so the first sweep freezes them.
        gc.callbacks.remove(after_the_imports)
        gc.freeze()
        gc.set_threshold(100_000, 20, 100)

    gc.set_threshold(OBJECTS_OF_IMPORTS)
    gc.callbacks.append(after_the_imports)
    atexit.register(gc.freeze)
    # A kernel's thread should not wait 5 ms for the GIL each time that another is drawing.
    sys.setswitchinterval(0.0005)
    # Else Linux takes back each freed array's pages, and clears them again for the next.
    for option in MALLOC_OPTIONS.items():
        _call_libc("mallopt", *option)


def release_memory() -> None:
    """So that one part of a run does not come on top of another. Linux keeps what each thread has freed."""
    _call_libc("malloc_trim", 0)


def _call_libc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
