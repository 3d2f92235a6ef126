"""All that the files of earlier releases need, so that the rest of the code knows only today's."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from pestrisk.feedback import note
from pestrisk.io.toml import read_toml

# The first rule trusted the cohort model, tested the mean of the years, and asked for no development.
FIRST_RULE = 1
PRESENT_RULE = 2
FIRST_MODELS = ["indices", "cohort", "pbdm"]
OLDER_CLIMATE = "pestrisk/climate/preview/"
UNSTATED_CYCLE = 3  # the years that a generation could take, before results stated them


def upgraded_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    """Those of stored results, with what earlier releases left unsaid. The verdict stays the stored one."""
    if "deciding_model" not in attributes:
        return attributes
    attributes = {"models": FIRST_MODELS, "longest_cycle": UNSTATED_CYCLE} | attributes
    if attributes.get("verdict_rule", FIRST_RULE) == FIRST_RULE:
        attributes["longest_cycle"] = 0
    return attributes


def upgraded_settings(content: Mapping[str, Any]) -> dict[str, Any]:
    """The tables of a scenario file or a run.toml, without what chose an earlier rule of the verdict."""
    content, provenance = dict(content), content.get("provenance")
    checksums = provenance.get("sha256") if isinstance(provenance, dict) else None
    if OLDER_CLIMATE in str(checksums):
        note(
            "These settings are from a run on the built-in climate of 1960–1990. It is now that of "
            "1991–2020, about 0.9 °C warmer, so the results will differ. For an older period, give --climate."
        )
    # The first release's run.toml names no rule, and has no list of what was filled in.
    unstated = FIRST_RULE if isinstance(provenance, dict) and "filled_in" not in provenance else None
    if content.pop("verdict_rule", unstated) == FIRST_RULE:
        note(
            "These settings are from the first release's rule of the verdict. They run under today's rule, "
            "so the range may differ. For the catalogue's present file of a species, name it with --species."
        )
        if isinstance(provenance, dict) and "deciding_model" in provenance.get("filled_in", ()):
            content.pop("deciding_model", None)
    return content


def settings_beside(store: Path, species: str) -> dict[str, Any]:
    """The first release kept them only in run.toml, which may since have been edited or replaced."""
    settings = read_toml(path) if (path := store.with_name("run.toml")).is_file() else {}
    return settings if isinstance(own := settings.get("species"), dict) and own.get("name") == species else {}


def damaged_chunks(store: Path, results: xr.Dataset, known: Iterable[str]) -> Iterator[str]:
    """Of a store without a list of its chunks.

    Each must be whole, and the `known` layers that have data in the same cells must have the same chunks.
    """
    ours = tuple(name for name in known if name != "climates_agreeing")
    layers = [str(name) for name in results.data_vars if str(name).startswith(ours)]
    axes = [str(name) for name, each in results.coords.items() if each.ndim]
    found = {name: {path.name for path in (store / name).glob("[0-9]*")} for name in (*layers, *axes)}
    alike = [name for name in layers if results[name].dims == ("scenario", "y", "x")]
    everywhere = set().union(*(found[name] for name in alike))
    for name, chunks in found.items():
        expected = everywhere if name in alike else {"0"} if name in axes else set()
        yield from (f"{name}/{chunk}" for chunk in sorted(expected - chunks))
        if name in layers:
            yield from (f"{name}/{each}" for each in sorted(chunks) if not _is_whole(store / name / each))


def _is_whole(chunk: Path) -> bool:
    """Blosc states a chunk's length in its header. It trusts that, and would read past the end."""
    content = chunk.read_bytes()
    if "blosc" not in chunk.with_name(".zarray").read_text("utf-8"):
        return bool(content)
    return 0 < len(content) == int.from_bytes(content[12:16], "little")
