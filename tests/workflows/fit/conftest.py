from types import SimpleNamespace

import pytest
from rearing import Brood, Cohort, Event, Median

from pestrisk.workflows.fit.reading import read_experiment
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.statistics import choice

ROWS = {"events": Event, "medians": Median, "cohorts": Cohort, "broods": Brood}


@pytest.fixture
def read(tmp_path):
    """Read files, given by name, with | for each line's end. The experiment's tables become lists of rows."""

    def read(files, **settings):
        for name, text in files.items():
            (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        found = read_experiment(tmp_path, Settings(**settings))
        tables = {
            name: list(map(row._make, getattr(found, name)[list(row._fields)].itertuples(index=False)))
            for name, row in ROWS.items()
        }
        return SimpleNamespace(**vars(found) | tables, events_of=found.events_of)

    return read


@pytest.fixture
def few_curves(monkeypatch):
    """Two equations for each process but the female ratio, where the choice among them is not the point."""
    every = choice.equations_for
    monkeypatch.setattr(
        choice, "equations_for", lambda process: every(process)[: None if process == "female_ratio" else 2]
    )
