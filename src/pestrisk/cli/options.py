"""The flags that are no settings: where a command's results go."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pestrisk.feedback import InputError
from pestrisk.settings.shared import KNOWN_AS

OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the results.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results.")]


def flag(value: str, meaning: str) -> Any:
    """An option whose help shows what its `value` looks like."""
    return Option(metavar=value, help=meaning)


Records = Annotated[
    str, flag(KNOWN_AS, "Where it lives all year: finds, EPPO's or CABI's list, or countries and states.")
]
Template = Annotated[Path | None, flag("FILE", "Only write a simulated example table, as .csv or .xlsx.")]


def write_template(name: str, path: Path, inputs: object, overwrite: bool) -> None:
    from pestrisk.output.example_tables import write_example

    if inputs:
        raise InputError("--template writes a new table. Name no other table beside it.")
    write_example(name, path, overwrite=overwrite)
    print(f"Template, with simulated values: {path}")


def name_results(out: Path) -> None:
    """A command's last line."""
    report = out / "report.html"
    print(f"Report: {report}" if report.exists() else f"Results: {out}")
