import numpy as np
from scipy.ndimage import distance_transform_edt

from pestrisk.climate.gate import reference


def test_the_sea_takes_the_rain_of_the_land_that_scipy_finds_nearest():
    rows, columns = np.indices((reference.ROWS, reference.COLUMNS))[:, ::3, ::2].reshape(2, -1)

    def rain(rows, columns):
        return reference.usual_rain((columns + 0.5) / 4 - 180, 90 - (rows + 0.5) / 4)

    distance, nearest = distance_transform_edt(reference._sea(), return_indices=True)
    expected = np.where(distance[rows, columns] <= reference.REACH, rain(*nearest[:, rows, columns]), np.nan)
    np.testing.assert_array_equal(rain(rows, columns), expected)
    assert np.isnan(reference.usual_rain(np.array([np.nan, 0]), np.array([50, -80]))).all()
