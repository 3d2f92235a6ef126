import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pestrisk.grid.cells import Cells
from pestrisk.grid.coverage import covered_by
from pestrisk.grid.sphere import polygons


@given(st.lists(st.tuples(st.floats(-2, 12), st.floats(-2, 12)), min_size=4, max_size=12), st.booleans())
def test_coverage_is_what_shapely_cuts(corners, reverse):
    ring = shapely.Point(5, 5).buffer(4).difference(shapely.box(4, 4, 6.5, 6))
    tangle = shapely.Polygon(np.round(corners, 1)).buffer(0)
    shape = shapely.MultiPolygon(list(polygons(ring.symmetric_difference(tangle))))
    cells = Cells("EPSG:4326", None, range(2, 8), range(3, 10))
    shapes = np.array([shape.reverse() if reverse else shape, shapely.box(0, 0, 4, 2.5)])
    shares = covered_by(shapes, cells, np.arange(42)).toarray()
    column, row = (each.ravel() for each in np.meshgrid(cells.columns, cells.rows))
    expected = shapely.area(
        shapely.intersection(shapes[:, None], shapely.box(column, row, column + 1, row + 1))
    )
    np.testing.assert_allclose(shares, expected, atol=1e-6)
