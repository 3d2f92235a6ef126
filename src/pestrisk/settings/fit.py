"""The settings of `fit`, which are also the keys of fit.toml."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from pestrisk.settings.declaring import Columns, Group, setting


def _share_or_word(given: Any) -> Any:
    if (word := str(given).strip().lower()) in ("mean", "curve"):
        return word
    with suppress(ValueError):
        if 0 < float(word) <= 1:
            return float(word)
    raise ValueError(f'must be a share above 0 and at most 1, "mean" or "curve", not {given!r}.')


class FitSettings(Group):
    name: str = setting("", "The species' name. Default: that of the experiments' file or folder.", "NAME")
    common_name: str = setting("", "The species' common name.", flag=False)
    source: str = setting("", "Where the data come from. Default: the files' names.", flag=False)
    stages: list[str] = setting([], "The immature stages in order. Default: those seen.", flag=False)
    female_ratio: Annotated[float | Literal["mean", "curve"] | None, BeforeValidator(_share_or_word)] = (
        setting(
            None, "Default: the emerging adults' mean, or a curve if the data demand one.", "SHARE|mean|curve"
        )
    )
    scale: Literal["log", "plain"] = setting("log", "How rates and eggs are fitted.", "log|plain")
    pbdm: bool = setting(False, "Fit the PBDM's curves too.")
    missing_from: str | Path | None = setting(
        None, "A species that supplies the parts without data.", "ID|FILE"
    )
    infer_deaths: bool = setting(True, "Count insects whose records just stop as lost, not as dead.")
    columns: Columns = setting(
        None, "Name columns by heading or number: temperature=2,egg=Ei.", "ROLE=COLUMN,…"
    )
    layout: Literal["means", "insects", "ilcym"] | None = setting(
        None, "What the tables' rows are, where their headings and names do not say.", "means|insects|ilcym"
    )
    shares: Literal["fraction", "percent"] | None = setting(
        None,
        "How survival and mortality are written. Default: from 0 to 1, unless marked %.",
        "fraction|percent",
    )
    date_order: Literal["dmy", "mdy"] | None = setting(
        None, "The order of day and month, if in doubt.", "dmy|mdy"
    )
    lone_rows: Literal["died", "finished"] | None = setting(
        None, "What ILCYM's row in which all finish at once means.", "died|finished"
    )
    equations: dict[str, dict[str, str]] = setting(
        {}, 'By stage and process, the equation to use: {"egg": {"development": "taylor"}}.', flag=False
    )
    distributions: dict[str, Any] = setting(
        {}, 'By stage, how its times scatter: {"pupa": {"family": "weibull", "delta": 0.1}}.', flag=False
    )
