"""TOML files checked against a schema, with errors that name the key."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from pestrisk.feedback import InputError, require_known
from pestrisk.feedback.errors import UNKNOWN_KEY
from pestrisk.io.source import Source
from pestrisk.io.text import decode

FORMAT = 1
FLAGS = "the flags"  # the source of what was typed on the command line
MOST_TOML_BYTES = 50_000_000
# The parser's time and memory grow as the square of a key's parts.
DEEP_KEY = re.compile(r"""(?:\.\s*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')\s*){100}""")


class Schema(BaseModel):
    """A table of a TOML file. A misspelt key must never fall back to a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    # The keys that no model reads. A change in them alone reruns none.
    for_verdict: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            require_known(given, cls.model_fields)
        return given


S = TypeVar("S", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, without its `format` key, which is checked."""
    text = decode(Source(path).read_bytes(MOST_TOML_BYTES), Source(path))
    too_deep = InputError(f"{path}: has brackets or keys nested too deep. Check that it is not damaged.")
    if DEEP_KEY.search(text):
        raise too_deep
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        shown = text.split("\n")[int(line[1]) - 1].strip() if line else ""
        raise InputError(
            f"{path}: is not valid TOML: {error}{f', in {shown[:100]!r}' if shown else ''}. Text needs "
            "straight quotes, numbers a decimal point and a plain minus, true and false small letters, and "
            "Windows paths 'single quotes'. Remove any lines of ```."
        ) from error
    version = content.pop("format", None)
    if version is None:
        raise InputError(f"{path}: has no format number. Make its first line: format = {FORMAT}")
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path}: has format = {version!r}, and this pestrisk reads format = {FORMAT}. "
            "Correct the line, or upgrade pestrisk."
        )
    return content


def validate(schema: type[S], content: Mapping[str, Any], source: Path | str) -> S:
    """`content` as a `schema`, or an InputError that names `source` and the key, or for `FLAGS` the flag.

    Validators get the folder of a `source` that is a file as their context.
    """
    try:
        return schema.model_validate(
            content, context=source.absolute().parent if isinstance(source, Path) else None
        )
    except ValidationError as error:
        # Of the faults that a misspelt key brings, the misspelling is the cause.
        problem = max(error.errors(), key=lambda each: UNKNOWN_KEY in each["msg"])
        if source == FLAGS and problem["loc"]:
            source = f"--{problem['loc'][0]}".replace("_", "-")
            problem["loc"] = ()
        raise InputError(f"{source}: {_describe(problem)}") from error


def toml_text(content: Mapping[str, Any]) -> str:
    """The text of a file that `read_toml` reads back as `content`."""
    return tomli_w.dumps({"format": FORMAT, **content})


def _describe(problem: Mapping[str, Any]) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    place = place.lstrip(".")
    if problem["type"] == "missing":
        return f"the key '{place}' is missing. Add it."
    if problem["type"] == "too_long":
        cause = f"may have at most {problem['ctx']['max_length']:,} entries. Give fewer."
    elif problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
    else:
        cause = f"{problem['msg'].replace('Input should', 'should')}, not {problem['input']!r:.60}."
    return f"{place}: {cause}" if place else cause
