"""How a process treats its memory and its threads."""

import atexit
import ctypes
import gc
import sys

OBJECTS_OF_IMPORTS = 300_000
MALLOC_OPTIONS = {
    -1: 2**29,  # bytes that may lie free before any are given back
    -3: 2**25,  # bytes from which an array gets pages of its own
    -8: 1,  # heaps, so that each thread can use what another has freed
}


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
    # Else a tile's thread waits 5 ms for the GIL after each step, whenever another is drawing.
    sys.setswitchinterval(0.0002)
    # Else Linux takes back each freed array's pages, and clears them again for the next.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option in MALLOC_OPTIONS.items():
            mallopt(*option)
