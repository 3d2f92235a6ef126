"""All that the files of earlier releases need, so that the rest of the code knows only today's."""

from collections.abc import Mapping
from typing import Any

from pestrisk.feedback import note

# The first rule trusted the cohort model, tested the mean of the years, and asked for no development.
FIRST_RULE = 1


def upgraded_settings(content: Mapping[str, Any]) -> dict[str, Any]:
    """The tables of a scenario file or a run.toml, without what chose an earlier rule of the verdict."""
    content, provenance = dict(content), content.get("provenance")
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
