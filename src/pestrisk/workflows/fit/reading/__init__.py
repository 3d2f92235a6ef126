"""Experiments as users bring them. Each layout is reshaped into the tidy rows of `tidy.py`.

Merged cells, headings in two rows and titled blocks are read as papers print them. Of "12.1 ± 0.3 (40)" only
the mean is used, and ranges such as 12-14 are refused. A folder may mix layouts, and each flag holds for all
its tables. In --columns, the roles `unused`, `unused2` and so on leave columns out.
"""

from pestrisk.workflows.fit.reading.files import data_files, read_experiment

__all__ = ["data_files", "read_experiment"]
