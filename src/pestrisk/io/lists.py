"""Lists that are written with commas, of names that may hold commas of their own."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pestrisk.io.source import Source
from pestrisk.io.wildcards import only_match

MOST_COMMAS = 12  # within one name


def split_at_commas(text: str, is_known: Callable[[str], object]) -> Iterator[str]:
    """The parts that are not blank. The longest run of them that is known as one name stays whole."""
    words = text.split(",")
    while words:
        sizes = range(min(len(words), MOST_COMMAS + 1), 1, -1)
        size = next((size for size in sizes if is_known(",".join(words[:size]).strip())), 1)
        part = ",".join(words[:size]).strip()
        words = words[size:]
        if part:
            yield part


def looks_like_path(value: Any) -> bool:
    """For a setting that takes names too."""
    return isinstance(value, Path) or bool(re.search(r"[/\\]|\.([A-Za-z]{3,7}|nc)(#.*)?$", str(value)))


def files_and_names(given: str | Path, folder: Path | None = None) -> tuple[list[str], list[str]]:
    """The files of a list, as they are reached from `folder`, and its other parts."""

    def located(text: str) -> Source:
        path = os.path.join(folder or "", os.path.expanduser(text))  # noqa: PTH111, PTH118
        return Source.parse(only_match(Path(path)))

    def is_file(text: str) -> bool:
        source = located(text)
        # What follows a sheet's name and a comma may be the next file.
        return os.path.isfile(source.path) and not looks_like_path("#".join(source.parts).partition(",")[2])  # noqa: PTH113

    if isinstance(given, Path):
        return [str(given)], []
    parts = list(split_at_commas(given, is_file))
    names = [part for part in parts if not (is_file(part) or looks_like_path(part))]
    return [str(located(part)) for part in parts if part not in names], names
