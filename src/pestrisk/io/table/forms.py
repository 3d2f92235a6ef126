"""What a kind of table may hold, as `io/forms/NAME.toml` declares it.

    flag = "--columns"                  # with which users name columns
    include = ["positions"]             # forms whose roles it has too
    missing = [-99.9]                   # codes, besides the usual ones
    terms.low = "min|minimum|low"       # for patterns, as <low>
    roles.tmin = { kind = "number", names = ["tmin", "tn"], pattern = "<low> temp", unless = "soil" }
    roles.status = { kind = "label", names = ["status"], words = { absent = ["absent", "0"] } }

    [[services]]                        # with the keys of `Service`

The form's other keys are kept in `extra`.
"""

import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

from pestrisk.feedback import InputError, suggest
from pestrisk.io.names import plain_name, plain_words
from pestrisk.io.table.cells import without_units

Columns = str | Mapping[str, str | int] | None
NO_COLUMN = "none"
UNUSED = r"unused\d*"  # roles that only take a column out
Rank = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Role:
    """A heading has the role if it is among `names`, but for case, accents, punctuation and units.

    Failing that, `pattern` must match its whole `plain_words`. No word of it, or of the heading that spans
    it, may match `unless`. Of several columns, the one with the earliest name is taken.
    """

    kind: Literal["text", "label", "number", "mean", "date"] = "text"
    names: Sequence[str] = ()
    pattern: str = "(?!)"
    unless: str = "(?!)"
    # A label's meanings, each with its spellings, which match whole.
    words: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Whether it heads any number of columns, as months or stages across do.
    many: bool = False
    # Whether a merged number holds for each of its rows, as a temperature does and a count does not.
    spans: bool = False
    # Whether users may give it a word instead of a column, as in `west=O`.
    takes_word: bool = False
    # Numbers outside these are refused, and so are fractions where they must be `whole`.
    least: float = -math.inf
    most: float = math.inf
    whole: bool = False
    remedy: str = "Correct it."
    suffix: str = ""  # a pattern of what may follow a number in its cell, such as its unit

    @cached_property
    def _names(self) -> list[str]:
        return [plain_name(name) or name for name in self.names]

    @cached_property
    def meanings(self) -> dict[str, str]:
        """By each spelling's plain name."""
        return {
            plain_name(each) or each: word for word, spelt in self.words.items() for each in (word, *spelt)
        }

    def rank(self, heading: str, above: str) -> Rank | None:
        """The lower, the surer."""
        if re.search(rf"\b(?:{self.unless})\b", plain_words(f"{above} {heading}")):
            return None
        spellings = [
            each
            for own, over in ((heading, above), (without_units(heading), without_units(above)))
            for each in ([f"{over} {own}", f"{own} {over}", own] if above else [own])
        ]
        for cut, spelling in enumerate(spellings):
            if (name := plain_name(spelling) or spelling) in self._names:
                return 0, self._names.index(name), 2 * cut >= len(spellings)
        matched = (cut for cut, each in enumerate(spellings) if re.fullmatch(self.pattern, plain_words(each)))
        return next(((1, 2 * cut >= len(spellings)) for cut in matched), None)


@dataclass(frozen=True, eq=False)
class Service:
    """What a service or a program leaves unsaid in its files.

    `signature` is sought in the first lines, in any letter case, with single spaces between their cells.
    Its named groups become the table's `facts`. Lines that start with `skip` are neither header nor data.
    """

    name: str = ""
    signature: str = "(?!)"
    skip: str = "(?!)"
    separator: str | None = None
    widths: Sequence[int] = ()  # of columns that nothing parts
    header: Sequence[str] = ()  # for a file that has none
    bare: bool = False  # whether every line is data, even one of words
    width: int | None = None  # the cells of the first row, where the signature alone is not sure
    missing: Sequence[float | str] = ()
    suffix: str = ""  # a pattern of what follows each number in its cell, such as a flag
    date_format: str | None = None
    refusal: str = ""  # why its files cannot be used
    extra: Mapping[str, Any] = field(default_factory=dict)  # for the form's own reader


@dataclass(frozen=True, eq=False)
class Form:
    roles: Mapping[str, Role]
    flag: str = "--columns"
    missing: Sequence[float | str] = ()
    services: Sequence[Service] = ()
    # Whether a wide table's columns without a role are dropped at once, which keeps a download small.
    only_roles: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)  # other names that users may type for roles
    extra: Mapping[str, Any] = field(default_factory=dict)

    @lru_cache(maxsize=8192)  # noqa: B019 (forms live as long as the program)
    def role_of(self, heading: str, above: str = "") -> tuple[Rank, str] | None:
        """The role that a heading or a row's label names best, with its rank."""
        ranks = [(rank, name) for name, role in self.roles.items() if (rank := role.rank(heading, above))]
        return min(ranks, key=lambda found: found[0][0], default=None) if heading else None


@cache
def load_form(name: str) -> Form:
    content = tomllib.loads((Path(__file__).parents[1] / "forms" / f"{name}.toml").read_text("utf-8"))
    terms = content.pop("terms", {})

    def expanded(pattern: str) -> str:
        return re.sub(r"(?<!\?P)<(\w+)>", lambda term: f"(?:{expanded(terms[term[1]])})", pattern)

    roles = {
        role: Role(**keys | {key: expanded(keys[key]) for key in ("pattern", "unless") if key in keys})
        for role, keys in content.pop("roles").items()
    }
    for other in map(load_form, content.pop("include", ())):
        roles |= {role: each for role, each in other.roles.items() if role not in roles}
        content["aliases"] = {**other.aliases, **content.get("aliases", {})}
    services = [Service(**keys) for keys in content.pop("services", ())]
    known = {key: content.pop(key) for key in ("flag", "missing", "only_roles", "aliases") if key in content}
    return Form(roles, services=services, extra=content, **known)


def parse_columns(given: Columns, roles: Sequence[str] | None, flag: str) -> dict[str, str]:
    """Each role's column, from a mapping or from `role=name,role=name`. A name may hold commas.

    Without `roles`, any role passes.
    """
    if isinstance(given, str):
        pairs = [
            pair.partition("=")[::2] for pair in re.split(r",(?=\s*[^\W\d][\w-]*\s*=)|,\s*$", given) if pair
        ]
    else:
        pairs = [(role, str(name)) for role, name in (given or {}).items()]
    parsed: dict[str, str] = {}
    for typed, name in pairs:
        role = typed.strip().lower().replace("-", "_")
        if not name.strip():
            raise InputError(f"{flag} {typed}: lacks a name. Write it as ROLE=NAME.")
        if roles is not None and role not in roles and not re.fullmatch(UNUSED, role):
            raise InputError(f"{flag}: '{role}' is nothing that can be named here. {suggest(role, roles)}")
        if role in parsed:
            raise InputError(f"{flag}: names '{role}' twice. Keep one.")
        parsed[role] = name.strip()
    return parsed
