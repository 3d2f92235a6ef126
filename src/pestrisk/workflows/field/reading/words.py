"""The form of field tables, and what their labels mean."""

import re

import pandas as pd

from pestrisk.io.table import load_form, plain_name

FORM = load_form("field")
SURVIVED = "survived"
COUNTS = ["count", "entering", SURVIVED]
LABELS = ["treatment", "year", "species"]
OF_STAGE = ["temperature", "days", "development_rate", "density", "previous_density"]
OF_COHORT = ["adult_temperature", "fecundity", "longevity", "female_ratio", "adult_density"]
COLUMNS = ["cohort", "stage", "fate", *COUNTS, *LABELS, *OF_STAGE, *OF_COHORT]


def means(labels: pd.Series, *meanings: str) -> pd.Series:
    """Whether each label has one of these meanings in the form's `words`."""
    pattern = re.compile("|".join(map(FORM.extra["words"].get, meanings)), re.VERBOSE)
    return labels.isin([label for label in labels.unique() if pattern.fullmatch(plain_name(label))])
