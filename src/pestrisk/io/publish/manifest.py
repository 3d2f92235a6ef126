"""The record of what pestrisk wrote, which alone allows it to replace or remove a file."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path, PurePath
from typing import NamedTuple

from pestrisk.io.publish.checksums import lasting_checksum
from pestrisk.io.publish.first_release import is_untouched

MANIFEST = ".pestrisk-files"
# The results that each command writes whatever it is asked. The first that fits names a set of results.
ALWAYS_WRITTEN = {
    "calibrate": ("species.toml", "report.html", "map.png", "cells.csv", "held_out.csv", "rejected.csv"),
    "fit": ("species.toml", "report.html"),
    "field": ("cohorts.csv", "life_tables.csv", "report.html"),
    "site": ("sites.csv", "daily.csv", "report.html"),
    "validate": ("validation.csv", "report.html"),
    "run": ("summary.csv",),
    "report": ("summary.csv",),
    "write_geotiffs": (),
}


class Written(NamedTuple):
    command: str
    sha256: str

    def describes(self, path: Path) -> bool:
        return path.exists() and not path.is_symlink() and lasting_checksum(path) == self.sha256


def command_behind(names: Collection[str]) -> str:
    return next(command for command, always in ALWAYS_WRITTEN.items() if set(always) <= set(names))


def read_manifest(path: Path, folder: Path) -> dict[str, Written]:
    """The results that are still in `folder`, by name. A damaged manifest vouches for none."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        # An edited list must not lead out of the folder.
        names = [name for name in content if _leads_down(PurePath(name)) and (folder / name).exists()]
        if isinstance(content, dict):
            return {name: Written(**content[name]) for name in names}
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return {}
    # The first release listed only the names.
    command, listed_at = command_behind(content), path.stat().st_mtime
    untouched = {name for name in names if is_untouched(folder / name, listed_at)}
    return {
        name: Written(command, lasting_checksum(folder / name) if name in untouched else "") for name in names
    }


def write_manifest(results: Mapping[str, Written], path: Path) -> None:
    content = {name: written._asdict() for name, written in sorted(results.items())}
    path.write_text(json.dumps(content, indent=1), encoding="utf-8")


def _leads_down(name: PurePath) -> bool:
    return bool(name.parts) and not name.anchor and ".." not in name.parts
