"""An example of the tidy table. Its results were simulated from Symmetrischema tangolias."""

from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.io.publish.folder import output_file
from pestrisk.output.csv_files import write_csv


def write_template(path: Path, *, overwrite: bool) -> None:
    if (suffix := path.suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(f"--template {path}: must end in .csv or .xlsx. Change the name.")
    table = pd.read_csv(Path(__file__).with_suffix(".csv"))
    with output_file(path, overwrite=overwrite, flag="--template") as partial:
        if suffix == ".csv":
            write_csv(table, partial)
        else:
            table.to_excel(partial, sheet_name="experiments", index=False, engine="openpyxl")
