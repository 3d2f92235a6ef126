"""What every command gets: flags from its groups of settings, `--verbose`, and its notes on the screen."""

import inspect
import logging
import sys
from collections import Counter
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from pestrisk.feedback import note
from pestrisk.io.toml import FLAGS
from pestrisk.io.wildcards import matching, only_match
from pestrisk.settings.declaring import Setting, spread, with_parameters

Verbose = Annotated[
    bool, Option("--verbose", help="Also print routine steps, such as which column, sheet or unit was read.")
]


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    flagged = spread(command, _option, FLAGS)

    @wraps(command)
    def call(*, verbose: bool, **flags: Any) -> None:
        screen.verbose = verbose
        flagged(**{name: _expanded(value) for name, value in flags.items()})

    verbose = inspect.Parameter("verbose", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Verbose)
    return with_parameters(call, [*inspect.signature(flagged).parameters.values(), verbose])


def _expanded(value: Any) -> Any:
    """A list of paths gets all that its patterns match, and a single path its only match."""
    if isinstance(value, list) and all(isinstance(each, Path) for each in value):
        return [found for each in value for found in matching(each)]
    return only_match(value) if isinstance(value, Path) else value


def _option(each: Setting) -> inspect.Parameter | None:
    """A flag's value stays text, for its declaration to convert."""
    if not each.flag:
        return None
    switch_off = (lambda given: False if given else None) if each.default is True else None
    option = Option(each.flag, metavar=each.metavar or None, help=each.help, callback=switch_off)
    kind: Any = Annotated[str | None if each.metavar else bool | None, option]
    return inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)


class _Screen(logging.Handler):
    verbose = False

    def emit(self, record: logging.LogRecord) -> None:
        # A progress bar swaps the stream, so that notes appear above it.
        if record.levelno >= logging.WARNING:
            print(f"Note: {record.getMessage()}", file=sys.stderr)
        elif self.verbose or record.module == "compiling":  # which explains a long wait
            print(record.getMessage(), file=sys.stderr)


screen = _Screen()


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        # A flag that is given twice takes its last value, which a user who meant both must be told.
        for flag, times in Counter(order).items():
            if times > 1 and not flag.multiple and not getattr(flag, "is_flag", False):
                name = flag.opts[0]
                remedy = (
                    f" For several, write them with commas: {name} a,b."
                    if "," in (flag.metavar or "")
                    else ""
                )
                note(f"{name} is given {times} times, and only the last counts: {values[flag.name]}.{remedy}")
        return super().parse_args(ctx, args)
