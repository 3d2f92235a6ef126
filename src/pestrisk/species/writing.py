"""Writing a species file."""

import re
import textwrap
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, TypeAdapter

from pestrisk.io.toml import toml_text, validate
from pestrisk.species.schema import Species

# tomli_w gives each number a line, which would hide the rows of a matrix.
NUMBERS = re.compile(r"\[\n([-+\d.e,\s]+),\s+\]")
COVARIANCE = (
    "Draws and bands use the covariance. It is scaled so that its normal draws span the 95 % limits of "
    "Student's t, so its diagonal is not the square of the standard errors."
)


def species_text(content: Mapping[str, Any], comments: list[str]) -> str:
    if "stages" in content:
        comments = [*comments, COVARIANCE]
    printable = (re.sub(r"[\x00-\x1f\x7f]", " ", comment) for comment in comments)
    head = [f"# {line}" for comment in printable for line in textwrap.wrap(comment, 108)]
    text = toml_text(TypeAdapter(Any).dump_python(content, exclude_none=True))
    return "\n".join([*head, NUMBERS.sub(lambda row: f"[{' '.join(row[1].split())}]", text)])


def read_back(text: str, file: str) -> Species:
    """What a reader of that `file` will get."""
    return validate(Species, tomllib.loads(text), file)


def content_of(part: BaseModel) -> dict[str, Any]:
    """A species, or a part of one, without the keys that have their defaults."""
    return part.model_dump(exclude_defaults=True, exclude_none=True)
