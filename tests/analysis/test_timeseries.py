import numpy as np

from solar.analysis.timeseries import read_series
from tests.support.maps import DAYS, GRID, write_maps


def test_a_series_holds_the_maps_values_and_nothing_beyond_them(tmp_path):
    found = read_series(write_maps(tmp_path), ["sw_in", "quality"], GRID.window(7, 15, 2, 2), DAYS.padded(1))
    day, row = np.indices((len(DAYS), 2))
    np.testing.assert_array_equal(found["sw_in"][1:-1, :, 0], 200 + 10 * day + 7 + row + 15 / 16)
    assert np.isnan(found["sw_in"][[0, -1]]).all() and np.isnan(found["sw_in"][..., 1]).all()
    assert np.count_nonzero(found["quality"]) == 2 * len(DAYS)
