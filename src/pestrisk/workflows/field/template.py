"""A small simulated table, for users to fill in."""

from pathlib import Path

from pestrisk.feedback import InputError
from pestrisk.io.publish.folder import output_file


def write_template(path: Path, tables: list[Path] | None, overwrite: bool) -> None:
    if tables or path.suffix.lower() != ".csv":
        raise InputError("--template writes a new table. End its name with .csv, and name no other table.")
    with output_file(path, overwrite=overwrite, flag="--template") as partial:
        partial.write_bytes(Path(__file__).with_suffix(".csv").read_bytes())
