"""The flags that are no settings: where a command's results go."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the results.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results.")]


def flag(value: str, meaning: str) -> Any:
    """An option whose help shows what its `value` looks like."""
    return Option(metavar=value, help=meaning)


def name_results(out: Path) -> None:
    """A command's last line."""
    report = out / "report.html"
    print(f"Report: {report}" if report.exists() else f"Results: {out}")
