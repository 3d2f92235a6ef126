"""The command line: a file for each command, and one way to end on an error."""

import io
import logging
import os
import sys
import warnings
from typing import Annotated

from typer import Exit, Option, Typer

from pestrisk.cli.calibrate import calibrate
from pestrisk.cli.field import field
from pestrisk.cli.fit import fit
from pestrisk.cli.flags import Command, screen, with_flags
from pestrisk.cli.lifetable import lifetable
from pestrisk.cli.map import map
from pestrisk.cli.match import match
from pestrisk.cli.run import report, run
from pestrisk.cli.serve import serve
from pestrisk.cli.site import site, validate
from pestrisk.cli.species import species
from pestrisk.engine.tuning import tune_process
from pestrisk.feedback import InputError, failure_text, logger

app = Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (serve, run, report, map, species, calibrate, match, lifetable, site, validate, fit, field):
    app.command(cls=Command)(with_flags(command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pestrisk {version('pestrisk')}")
        raise Exit


@app.callback()
def _pestrisk(
    version: Annotated[
        bool, Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Pest risk maps from temperature responses and a climate grid.

    To work in the browser: pestrisk serve
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 2 for a user's mistake, and 1 if the machine fails it."""
    if own_process := arguments is None:
        tune_process()
        # Else OpenBLAS's idle threads spin for a tenth of a second, in numpy and again in scipy.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
        if sys.platform == "win32":
            arguments = [os.path.expandvars(os.path.expanduser(each)) for each in sys.argv[1:]]  # noqa: PTH111
    for stream in (sys.stdout, sys.stderr):
        # Windows pipes default to a code page that lacks ° and −.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Of Swiss grids. The results keep the whole system as WKT, so nothing is lost.
    warnings.filterwarnings("ignore", "angle from rectified to skew grid")
    logger.addHandler(screen)
    logger.setLevel(logging.INFO)
    try:
        # click would turn the pattern of --climate into many arguments.
        app(arguments, prog_name="pestrisk", windows_expand_args=False)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {failure_text(error)}, then repeat the command.", file=sys.stderr)
        if own_process:
            # A half-written workbook fails again as it is swept away, with a traceback.
            sys.unraisablehook = lambda _: None
        sys.exit(1)
    finally:
        logger.removeHandler(screen)
