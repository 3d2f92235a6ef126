"""A species file laid out as the catalogue's are: a few lines for each curve."""

import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w
from pydantic import BaseModel

from pestrisk.io.toml import FORMAT, validate
from pestrisk.species.curve import Curve, Distribution
from pestrisk.species.schema import Learnt, Species

INLINE = ("standard_errors", "event")
LONG_ITEM = 40  # characters, above which a list gets a line for each

COVARIANCE = (
    "Draws and bands use the covariance. It is scaled so that its normal draws span the 95 % limits of "
    "Student's t, so its diagonal is not the square of the standard errors."
)


def species_text(content: Mapping[str, Any], comments: list[str]) -> str:
    if "stages" in content:
        comments = [*comments, COVARIANCE]
    printable = (re.sub(r"[\x00-\x1f\x7f]", " ", comment) for comment in comments)
    head = [f"# {line}" for comment in printable for line in textwrap.wrap(comment, 108)]
    return "\n".join([*head, f"format = {FORMAT}", *_table(content, "")]) + "\n"


def read_back(text: str, file: str) -> Species:
    """What a reader of that `file` will get."""
    return validate(Species, tomllib.loads(text), file)


def content_of(part: BaseModel) -> dict[str, Any]:
    """A species, or a part of one, as `species_text` takes it: without the keys that have their defaults."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(plain, value))
        is_table = isinstance(value, BaseModel) and not isinstance(value, Curve | Distribution | Learnt)
        return content_of(value) if is_table else value

    stated = part.model_dump(exclude_defaults=True, exclude_none=True)
    return {key: plain(value) for key, value in part if stated.get(key, {}) != {}}


def _table(content: Mapping[str, Any], prefix: str) -> Iterator[str]:
    sections = {
        key: value
        for key, value in content.items()
        if key == "stages" or (isinstance(value, dict) and key not in INLINE)
    }
    for key, value in content.items():
        if isinstance(value, Curve):
            yield from (f"{key}.{part} = {_value(each)}" for part, each in value if each is not None)
        elif key not in sections:
            yield f"{key} = {_value(value)}"
    for key, value in sections.items():
        for table in value if key == "stages" else [value]:
            yield f"\n[[{prefix}{key}]]" if key == "stages" else f"\n[{prefix}{key}]"
            yield from _table(table, f"{prefix}{key}.")


def _value(value: Any) -> str:
    if isinstance(value, BaseModel | dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in dict(value).items()) + " }"
    if isinstance(value, list) and any(isinstance(row, list) or len(str(row)) > LONG_ITEM for row in value):
        return "[\n" + "".join(f"    {_value(row)},\n" for row in value) + "]"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")
