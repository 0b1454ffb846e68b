import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from solar.physics import interpolation

STATIONS = st.lists(st.tuples(st.floats(0, 300e3), st.floats(-1, 1)), min_size=1, max_size=6)


@pytest.mark.parametrize(("start", "end"), [((37.6, 45.0), (38.1, 46.3)), ((-17.0, 179.5), (-16.5, -179.6))])
def test_distances_are_the_geodesics_also_across_the_date_line(start, end):
    found = interpolation.distances(*np.array([*start, *end])[:, None])
    assert found[0, 0] == pytest.approx(Geod(ellps="WGS84").inv(*start[::-1], *end[::-1])[2], rel=0.005)


@given(STATIONS)
def test_no_place_gets_more_than_its_stations_have_and_none_beyond_the_reach(stations):
    distance, values = np.array(stations).T[:, None]
    value, residual = (
        interpolation.interpolate(distance, values)[0, 0],
        interpolation.expected_residual(distance, values)[0, 0],
    )
    near = values[distance < interpolation.MAX_DISTANCE]
    if near.size:
        assert near.min() - 1e-9 <= value <= near.max() + 1e-9
        assert min(near.min(), 0) <= residual <= max(near.max(), 0)
    else:
        assert np.isnan([value, residual]).all()


def test_a_stations_own_place_gets_its_value_and_a_silent_station_counts_for_nothing():
    found = interpolation.interpolate(np.array([[0.0, 30e3]]), np.array([[0.2, 0.9], [np.nan, 0.9]]))
    assert found[:, 0] == pytest.approx([0.2, 0.9], abs=1e-3)


def test_a_station_fades_out_without_an_edge():
    distance = np.arange(0, 250e3, 1e3)[:, None]
    share, residual = (
        interpolation.coverage(distance, np.ones((1, 1), bool))[0],
        interpolation.expected_residual(distance, np.ones((1, 1))),
    )
    assert (share[:101] == 1).all()
    assert (share[200:] == 0).all()
    assert np.abs(np.diff([share, np.nan_to_num(residual[0])])).max() < 0.02
