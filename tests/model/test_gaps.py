import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solar.model.gaps import fill_in_time

NAN = np.nan


def test_a_gap_takes_the_line_then_the_nearest_side_then_nothing():
    series = np.array([NAN, NAN, 1, NAN, NAN, 4, NAN, NAN, NAN, NAN, NAN])[:, None]
    np.testing.assert_allclose(fill_in_time(series, 2).ravel(), [1, 2, 3, 4, 4, 4, NAN])


@given(st.lists(st.floats(0, 1) | st.just(NAN), min_size=7, max_size=30))
def test_a_day_is_filled_alike_alone_and_in_a_series(values):
    series = np.array(values)[:, None]
    alone = [fill_in_time(series[day : day + 7], 3)[0] for day in range(len(series) - 6)]
    np.testing.assert_array_equal(alone, fill_in_time(series, 3))
