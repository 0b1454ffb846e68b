from datetime import datetime

import h5py
import numpy as np
import pytest
from pyproj import Geod, Transformer

from solar.job.grid import Grid
from solar.sources.swaths import geometry, products
from solar.sources.swaths.reader import open_swath
from solar.sources.swaths.resample import NO_PIXEL, Geolocation
from tests.support import swaths

START, SPHERE = datetime(2020, 6, 1, 10), Geod(a=6_371_000, f=0)
PLACES = {
    "below the satellite": (swaths.Pass(51, 35.5, START), 32639),
    "bow tie": (swaths.Pass(51, 35.5, START, aside=1120), 32639),
    "date line": (swaths.Pass(180, -17, START, aside=-600), 32760),
    "north pole": (swaths.Pass(0, 90, START, aside=910), 3413),
    "south pole": (swaths.Pass(0, -90, START, aside=-910), 3031),
}


def around(overpass, epsg, metres):
    x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(overpass.lon, overpass.lat)
    return Grid.covering((x - metres, y - metres, x + metres, y + metres), epsg, 1000)


def coarse(overpass):
    return Geolocation(*(overpass.values(one, 270).astype(np.float32) for one in overpass.lonlat))


@pytest.mark.parametrize("place", PLACES)
def test_each_cell_takes_the_pixel_that_is_nearest_on_the_globe(place):
    overpass, epsg = PLACES[place]
    grid = around(overpass, epsg, 25_000)
    pixels = coarse(overpass).nearest(grid, fine=True)
    assert (pixels != NO_PIXEL).all()
    lon, lat = (one.ravel() for one in overpass.lonlat)
    near = np.flatnonzero(SPHERE.inv(lon, lat, lon * 0 + overpass.lon, lat * 0 + overpass.lat)[2] < 45_000)
    x, y = grid.centres()
    for cell in map(tuple, np.random.default_rng(1).integers(0, 50, (12, 2))):
        metres = SPHERE.inv(lon[near], lat[near], near * 0 + x[cell], near * 0 + y[cell])[2]
        assert metres[near == pixels[cell]] <= metres.min() + 20


@pytest.mark.parametrize("fine", [True, False])
@pytest.mark.parametrize("place", ["bow tie", "north pole"])
def test_pixels_do_not_depend_on_the_block(place, fine):
    grid, geolocation = around(*PLACES[place], 70_000), coarse(PLACES[place][0])
    whole = geolocation.nearest(grid, fine)
    assert 0.2 < (whole != NO_PIXEL).mean() < 0.8
    for tile in grid.tiles(53):
        np.testing.assert_array_equal(geolocation.nearest(tile, fine), whole[grid.slices(tile)])


def test_swath_ends_where_its_pixels_do_and_a_lost_scan_stays_a_gap():
    overpass = swaths.Pass(0, 0, START, scans=4, heading=0)
    lon, lat = (one.astype(np.float32) for one in overpass.lonlat)
    lon[20:30] = np.nan
    grid = Grid.covering((0, -0.3, 0.005, 0.3), 4326, 0.005)
    seen, km = Geolocation(lon, lat).nearest(grid, True)[:, 0] != NO_PIXEL, grid.y * 111.2
    assert seen[(np.abs(km) < 20) & (np.abs(km - 5) > 5)].all()
    assert not seen[(np.abs(km) > 21) | (np.abs(km - 5) < 4)].any()


def test_cloud_is_not_filled_from_its_edges_and_the_twin_places_the_pixels(tmp_path):
    overpass, grid = swaths.Pass(51, 35.5, START, scans=4), Grid.covering((50.9, 35.45, 51.1, 35.55), 4326, 0.01)
    path = swaths.write_mod05(
        tmp_path, overpass, Water_Vapor_Near_Infrared=lambda lon, _: np.where(lon < 51, 2, np.nan)
    )
    shifted = swaths.write_mod03(tmp_path, overpass, Longitude=overpass.lonlat[0] + 0.05)
    with open_swath(path, products.WATER_VAPOUR) as swath, open_swath(shifted, products.GEOLOCATION) as twin:
        assert np.isnan(swath.on_grid(["water_vapour"], grid)["water_vapour"]).mean() == pytest.approx(0.5, abs=0.02)
        swath.locate_by(twin)
        assert np.isnan(swath.on_grid(["water_vapour"], grid)["water_vapour"]).mean() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize("columns", [270, 271])
def test_interpolated_places_match_real_geolocation(shared, columns):
    with h5py.File(shared / "granules" / "modis_test_data.h5") as file:
        lon, lat = file["lon_1km"][:], file["lat_1km"][:]
    found = geometry.degrees(geometry.refine(geometry.points(lon, lat)[2::5, 2 : 5 * columns : 5]))
    metres = SPHERE.inv(lon, lat, *found)[2]
    assert metres.mean() < 2
    assert metres.max() < 50
