"""Areas, against Karney's geodesic polygons and the known surface of the Earth."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from solar.analysis.series.areas import area_on_earth, cell_areas, on_grid, shares, window_of
from solar.job.grid import Grid
from solar.job.region import cover
from tests.analysis.conftest import cells

EARTH = 510_065_621.724e6  # m², of WGS 84


def geodesic_area(shape):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0])


@pytest.mark.parametrize(
    "grid",
    [
        Grid(32638, 1000.0, 900, 4200, 2, 2),
        Grid(3857, 5000.0, 100, 2000, 2, 2),
        Grid(4326, 0.1, 100, 700, 2, 2),
        Grid(2227, 3000.0, 2000, 700, 2, 2),  # in feet
        Grid(6931, 9000.0, 100, 100, 2, 2),
    ],
)
def test_a_cells_area_is_that_of_its_ground_in_any_crs(grid):
    assert cell_areas(grid)[1, 0] == pytest.approx(geodesic_area(cells(1, 0, 2, 1, grid)), rel=1e-5)


def test_the_cells_of_the_globe_and_its_box_have_the_earths_surface():
    assert cell_areas(Grid(4326, 1.0, -180, 90, 180, 360)).sum() == pytest.approx(EARTH, rel=1e-4)
    assert area_on_earth(shapely.box(-180, -90, 180, 90)) == pytest.approx(EARTH, rel=1e-9)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 230), st.integers(0, 170)), min_size=3, max_size=8))
def test_shares_are_what_each_cell_has_in_common_with_the_shape(corners):
    grid = Grid(32638, 10.0, 0, 17, 17, 23)
    shape = shapely.make_valid(shapely.Polygon(corners), method="structure", keep_collapsed=False)
    x, y = np.meshgrid(grid.x, grid.y)
    one_by_one = shapely.area(shapely.intersection(shapely.box(x - 5, y - 5, x + 5, y + 5), shape)) / 100
    np.testing.assert_allclose(shares(shape, grid), one_by_one, atol=1e-9)


@pytest.mark.parametrize(
    ("bbox", "epsg", "resolution", "shape"),
    [
        ((178, -19, -179, -16), 32760, 10_000, shapely.box(179, -18, 180.5, -17)),
        ((178, -19, -179, -16), 32760, 10_000, shapely.box(-179.9, -18, -179.2, -17)),
        ((178, -19, -179, -16), 4326, 0.1, shapely.box(-179.9, -18, -179.2, -17)),
        ((-180, -80, 180, 80), 6933, 70_000, shapely.box(10, 40, 30, 50)),
        ((-180, -80, 180, 80), 6933, 70_000, shapely.box(170, 40, 195, 50)),
        ((-180, -90, 180, 90), 4326, 1, shapely.box(170, 40, 195, 50)),
        ((-180, -90, 180, -70), 6932, 50_000, shapely.box(-180, -90, 180, -80)),
    ],
)
def test_no_ground_is_lost_or_doubled_at_the_date_line_or_the_pole(bbox, epsg, resolution, shape):
    grid = cover(bbox, epsg, resolution)
    window = window_of(projected := on_grid(shape, grid), grid)
    assert (shares(projected, window) * cell_areas(window)).sum() == pytest.approx(area_on_earth(shape), rel=3e-4)


def test_far_ground_does_not_fold_onto_the_grid():
    grid = Grid(32638, 1000.0, 500, 4200, 16, 16)
    assert on_grid(shapely.box(-170, -60, -100, 60), grid).area == 0
    assert on_grid(shapely.box(-180, -90, 180, 90), grid).area == pytest.approx(256e6)
