import numpy as np
import pytest
from pyproj import Geod

from solar.job.grid import Grid
from solar.job.region import cover
from solar.physics.terrain import cell_steps, gradient, slope_and_aspect


@pytest.mark.parametrize(
    ("epsg", "resolution", "lon", "lat"),
    [
        (32633, 100, 21.0, 68.0),
        (4326, 0.001, 10.0, 60.0),
        (6931, 100, 120.0, 75.0),
        (3857, 100, -70.0, -50.0),
        (4326, 0.001, 180.0, -17.0),
    ],
    ids=["far from UTM's meridian", "degrees", "polar", "Mercator", "date line"],
)
def test_slope_is_in_metres_and_aspect_from_true_north_on_any_crs(epsg, resolution, lon, lat):
    corner = cover((lon - 1e-4, lat, lon, lat + 1e-4), epsg, resolution)
    lons, lats = corner.window(-1, -1, 3, 3).centres()
    bearing, _, distance = Geod(ellps="WGS84").inv(np.full((3, 3), lons[1, 1]), np.full((3, 3), lats[1, 1]), lons, lats)
    elevation = -np.tan(np.radians(25)) * distance * np.cos(np.radians(bearing - 130))
    slope, aspect = np.degrees(slope_and_aspect(*gradient(elevation, cell_steps(np.radians(lons), np.radians(lats)))))
    assert (slope.item(), aspect.item()) == pytest.approx((25, 130), abs=0.02)


def test_a_void_digs_no_pit_and_level_ground_has_an_aspect():
    elevation = np.full((5, 5), 700.0)
    elevation[2, 2] = np.nan
    steps = cell_steps(*np.radians(Grid(32633, 100, 5000, 50000, 5, 5).centres()))
    slope, aspect = slope_and_aspect(*gradient(elevation, steps))
    assert np.isnan(slope[1, 1])
    assert np.count_nonzero(slope == 0) == np.count_nonzero(aspect == 0) == 8
