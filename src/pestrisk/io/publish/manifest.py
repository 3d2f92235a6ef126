"""The record of what pestrisk wrote, which alone allows it to replace or remove a file.

The record is hidden: .pestrisk-files in a folder of results, and .pestrisk-checksums/ beside single files.
Results that were copied without it are never replaced.
"""

import json
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import NamedTuple

MANIFEST = ".pestrisk-files"
# The results that each command writes whatever it is asked.
ALWAYS_WRITTEN = {
    "calibrate": ("species.toml", "report.html", "map.png", "held_out.csv", "rejected.csv"),
    "match": ("summary.csv", "classes.csv", "rejected.csv", "map.png", "report.html"),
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


def read_manifest(path: Path, folder: Path) -> dict[str, Written]:
    """The results that are still in `folder`, by name. A list without checksums vouches for none."""
    try:
        listed = json.loads(path.read_text(encoding="utf-8")).items()
        # An edited list must not lead out of the folder.
        return {
            name: Written(**each)
            for name, each in listed
            if _leads_down(PurePath(name)) and (folder / name).exists()
        }
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, AttributeError):
        return {}


def write_manifest(results: Mapping[str, Written], path: Path) -> None:
    content = {name: written._asdict() for name, written in sorted(results.items())}
    path.write_text(json.dumps(content, indent=1), encoding="utf-8")


def _leads_down(name: PurePath) -> bool:
    return bool(name.parts) and not name.anchor and ".." not in name.parts
