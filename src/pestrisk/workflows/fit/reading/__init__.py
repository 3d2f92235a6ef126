"""Experiments as users bring them. Each layout is reshaped into the tidy rows of `tidy.py`."""

from pestrisk.workflows.fit.reading.files import data_files, read_experiment

__all__ = ["data_files", "read_experiment"]
