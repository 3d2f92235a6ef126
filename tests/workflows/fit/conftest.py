import pytest

from pestrisk.workflows.fit.reading import read_experiment
from pestrisk.workflows.fit.settings import Settings


@pytest.fixture
def read(tmp_path):
    """Read files, given by name, with | for each line's end."""

    def read(files, **settings):
        for name, text in files.items():
            (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_experiment(tmp_path, Settings(**settings))

    return read
