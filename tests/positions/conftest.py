import numpy as np
import pytest

from pestrisk.records.reading import read_records


@pytest.fixture
def rows(table):
    """The rows of a file with these lines."""
    return lambda *lines, **hints: read_records(table("\n".join(lines)), **hints).rows


@pytest.fixture
def places(rows):
    """Their longitudes and latitudes, to be compared to about a metre."""

    def read(*lines, **hints):
        found = rows(*lines, **hints)
        assert not found["reason"].any()
        return pytest.approx(np.ravel(found[["lon", "lat"]]).tolist(), abs=2e-5)

    return read
