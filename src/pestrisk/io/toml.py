"""TOML files checked against a schema, with errors that name the key."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError

from pestrisk.feedback import InputError, listed, note, suggest
from pestrisk.io.text import read_text
from pestrisk.io.toml_repairs import repaired, without_strings

FORMAT = 1
MOST_TOML_BYTES, DEEPEST_NESTING = 50_000_000, 20


class Schema(BaseModel):
    """A table of a TOML file. A misspelt key must never fall back to a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, without its `format` key, which is checked."""
    content = _parsed(path)
    version = content.pop("format", None)
    if version is None:
        raise InputError(f"{path}: has no format number. Make its first line: format = {FORMAT}")
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path}: has format = {version!r}, and this pestrisk reads format = {FORMAT}. "
            "Correct the line, or upgrade pestrisk."
        )
    return content


def _parsed(path: Path) -> dict[str, Any]:
    if path.is_file() and (size := path.stat().st_size) > MOST_TOML_BYTES:
        raise InputError(
            f"{path}: holds {size / 1e6:,.0f} MB, and a TOML file may hold {MOST_TOML_BYTES / 1e6:.0f} MB. "
            "Check that it is the right file."
        )
    text, mended = repaired(read_text(path))
    _require_shallow(path, text)
    try:
        content = tomllib.loads(text)
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        shown = text.split("\n")[int(line[1]) - 1].strip() if line else ""
        raise InputError(
            f"{path}: is not valid TOML: {error}{f', in {shown[:100]!r}' if shown else ''}. Text needs "
            "straight quotes, numbers a decimal point, and Windows paths 'single quotes'."
        ) from error
    if mended:
        kinds = listed([f"{kind} (line {first})" for kind, first in mended.items()])
        note(f"{path.name}: read in spite of {kinds}, which TOML does not allow.")
    return content


def _require_shallow(path: Path, text: str) -> None:
    """The parser, and all that comes after it, would run out of stack or of time."""
    depth = 0
    for number, line in enumerate(without_strings(text).split("\n"), 1):
        for mark in re.findall(r"[\[\]{}]|\.[\w\s.-]+", line):
            depth += (mark in "[{") - (mark in "]}")
            if depth + mark.count(".") > DEEPEST_NESTING:
                raise InputError(
                    f"{path}, line {number}: has brackets or keys nested over {DEEPEST_NESTING} deep. "
                    "Close the brackets, or check that the file is not damaged."
                )


def validate(
    schema: type[S], content: Mapping[str, Any], source: Path | str, flags: Mapping[str, str] | None = None
) -> S:
    """`content` as a `schema`, or an InputError that names `source` and the key, or else the key's flag.

    Validators get the folder of a `source` that is a file as their context.
    """
    try:
        return schema.model_validate(
            content, context=source.absolute().parent if isinstance(source, Path) else None
        )
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        if flags and problem["loc"]:
            source, problem["loc"] = flags[str(problem["loc"][0])], ()
        raise InputError(f"{source}: {_describe(problem, schema)}") from error


def toml_text(content: Mapping[str, Any]) -> str:
    """The text of a file that `read_toml` reads back as `content`."""
    return tomli_w.dumps({"format": FORMAT, **content})


def _describe(problem: Mapping[str, Any], schema: type[BaseModel]) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    place = place.lstrip(".")
    if problem["type"] == "extra_forbidden":
        *table, key = problem["loc"]
        return f"unknown key '{place}'. {suggest(str(key), _keys(schema, tuple(table)))}"
    if problem["type"] == "missing":
        return f"the key '{place}' is missing. Add it."
    if problem["type"] == "too_long":
        most, given = (problem["ctx"].get(key) for key in ("max_length", "actual_length"))
        cause = f"may have at most {most:,} entries{f', not {given:,}' if given else ''}. Give fewer."
    elif problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
    else:
        cause = f"{problem['msg'].replace('Input should', 'should')}, not {problem['input']!r:.60}."
    return f"{place}: {cause}" if place else cause


def _keys(schema: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    for part in place:
        if isinstance(part, str) and part in schema.model_fields:
            schema = _table_in(schema.model_fields[part].annotation) or schema
    return list(schema.model_fields)


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not hasattr(annotation, "__args__"):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_table_in, getattr(annotation, "__args__", ()))), None)
