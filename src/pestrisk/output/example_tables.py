"""Simulated tables for users to fill in. The experiments were simulated from Symmetrischema tangolias."""

from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.io.publish.folder import output_file
from pestrisk.output.csv_files import write_csv


def write_example(name: str, path: Path, *, overwrite: bool) -> None:
    if (suffix := path.suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(f"--template {path}: must end in .csv or .xlsx. Change the name.")
    table = pd.read_csv(Path(__file__).with_name("examples") / f"{name}.csv", dtype_backend="numpy_nullable")
    with output_file(path, overwrite=overwrite, flag="--template") as partial:
        if suffix == ".csv":
            write_csv(table, partial)
        else:
            table.to_excel(partial, sheet_name=name, index=False, engine="openpyxl")
