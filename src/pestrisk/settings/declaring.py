"""How a setting is declared once, for its flag, its key in a file, its keyword and its row in the manual.

    class Watering(Group):
        irrigation: float = setting(0, "The top-up in mm a day.", "MM", ge=0)

A command or a public function takes a group as one keyword-only parameter, and its callers see the group's
settings in that parameter's place. Groups are combined by inheritance, and those of the last base come first.
Every start of the command line imports the declarations, so a validator imports what is heavy by itself.
"""

import inspect
import os
import textwrap
from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar, get_type_hints

from pydantic import BeforeValidator, ConfigDict, Field, ValidationInfo

from pestrisk.feedback import require_known
from pestrisk.io.files_read import recording_reads
from pestrisk.io.source import Source
from pestrisk.io.toml import Schema, validate
from pestrisk.io.wildcards import only_match

Result = TypeVar("Result")


def setting(
    default: Any, help: str, metavar: str = "", *, takes: Any = None, flag: bool = True, **limits: Any
) -> Any:
    """Declare a setting of a `Group`.

    `help` gives its units, and gets the default added unless it has the word "Default". `metavar` shows what
    follows the flag; a truth value has none, and is a switch. `takes` is the keyword's type, where that is
    wider than the field's. Without `flag` it is only a key and a keyword. `limits` are pydantic's, as `ge=0`.
    """
    if default not in (..., None, "", [], {}) and not isinstance(default, bool) and "Default" not in help:
        help += f" Default: {','.join(default) if isinstance(default, list) else default}."
    return Field(default, json_schema_extra={"shown": [help, metavar, takes, flag]}, **limits)


class Setting(NamedTuple):
    name: str
    type: Any
    default: Any
    help: str
    metavar: str
    flag: str | None


class Group(Schema):
    """Settings that belong together. Those that hold by default are told from those that were given."""

    model_config = ConfigDict(defer_build=True)

    @classmethod
    def declared(cls) -> Iterator[Setting]:
        types = get_type_hints(cls)
        for name, field in cls.model_fields.items():
            extra: Any = field.json_schema_extra
            if extra:
                help, metavar, takes, has_flag = extra["shown"]
                flag = ("--no-" if field.default is True else "--") + name.replace("_", "-")
                yield Setting(
                    name, takes or types[name], field.default, help, metavar, flag if has_flag else None
                )

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if name in self.model_fields_set}


def absolute(value: Any, info: ValidationInfo) -> Any:
    """FILE or FILE#PART, from the folder of the file that names it, or else from the working one."""
    if not isinstance(value, str | Path):
        return value
    path = os.path.join(info.context or Path.cwd(), os.path.expanduser(value))  # noqa: PTH111, PTH118
    return str(Source.parse(path))


def _file(value: Any, info: ValidationInfo) -> Any:
    path = absolute(value, info)
    if not isinstance(path, str) or os.path.lexists(Source.parse(path).path):
        return path
    # `report` leaves out what is given as "none".
    return "none" if str(value).lower() == "none" else str(only_match(Path(path)))


def _words(value: Any) -> Any:
    if isinstance(value, str):
        return [word.strip().lower().replace("−", "-") for word in value.split(",") if word.strip()]
    return [value] if isinstance(value, int | float) else value


File = Annotated[str, BeforeValidator(_file)]
PATH = str | Path | None  # what a `File` takes
Columns = str | dict[str, str | int] | None  # by role, a heading or a number
# For a list of words or numbers, which may be one alone, or text with commas.
Commas = BeforeValidator(_words)


def spread(
    function: Callable[..., Result],
    as_parameter: Callable[[Setting], inspect.Parameter | None],
    source: str,
) -> Callable[..., Result]:
    """`function` with a parameter for each setting of its groups. One that is None counts as not given.

    Errors in their values name the `source`.
    """
    signature = inspect.signature(function)
    groups = _groups(function)
    parameters: dict[str, inspect.Parameter] = {}
    for name, parameter in signature.parameters.items():
        found = map(as_parameter, groups[name].declared()) if name in groups else [parameter]
        parameters |= {each.name: each for each in found if each}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Result:
        require_known(keywords, parameters)
        passed = {key: value for key, value in keywords.items() if key in signature.parameters}
        for name, group in groups.items():
            own = {key: keywords[key] for key in group.model_fields if keywords.get(key) is not None}
            passed[name] = validate(group, own, source)
        with recording_reads():
            return function(*arguments, **passed)

    return with_parameters(call, list(parameters.values()))


def with_parameters(function: Any, parameters: list[inspect.Parameter]) -> Any:
    """Show these in place of the parameters of the function that it wraps."""
    function.__signature__ = inspect.signature(function).replace(parameters=parameters)
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    return function


def with_keywords(function: Callable[..., Result]) -> Callable[..., Result]:
    """Make a public function of one that takes groups. No result of it may replace a file that it reads.

    A line `{name}` in the docstring's Parameters becomes the entries of the group in the parameter `name`.
    """

    def keyword(each: Setting) -> inspect.Parameter:
        return inspect.Parameter(
            each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type
        )

    public = spread(function, keyword, function.__name__)
    public.__doc__ = inspect.getdoc(function) or ""
    for name, group in _groups(function).items():
        public.__doc__ = public.__doc__.replace(f"{{{name}}}", "\n".join(map(_entry, group.declared())))
    return public


def _groups(function: Callable[..., Any]) -> dict[str, type[Group]]:
    return {
        name: hint for name, hint in function.__annotations__.items() if Group in getattr(hint, "__mro__", ())
    }


def _entry(each: Setting) -> str:
    kind = each.type if isinstance(each.type, str) else inspect.formatannotation(each.type)
    help = f"False: {each.help}" if each.default is True and each.flag else each.help
    return f"{each.name} : {kind}\n{textwrap.indent(textwrap.fill(help, 100), '    ')}"
