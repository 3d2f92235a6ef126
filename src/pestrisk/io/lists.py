"""Lists that are written with commas, of names that may hold commas of their own."""

from collections.abc import Callable, Iterator


def split_at_commas(text: str, is_known: Callable[[str], object]) -> Iterator[str]:
    """The parts that are not blank. The longest run of them that is known as one name stays whole."""
    words = text.split(",")
    while words:
        runs = (size for size in range(len(words), 1, -1) if is_known(",".join(words[:size]).strip()))
        size = next(runs, 1)
        part = ",".join(words[:size]).strip()
        words = words[size:]
        if part:
            yield part
