from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from solar.job.grid import Grid
from solar.messages.errors import BadInput
from solar.pipeline.overpass.scenes import AvhrrScene
from solar.sources.swaths.avhrr import find_images
from tests.support.overpasses import avhrr_images

GRID = Grid.covering((51.5, 35.4, 51.7, 35.5), 4326, 0.01)  # its western six columns lie beyond the images
IMAGES = avhrr_images(["2006-07-27T09:50"], 10 + np.arange(12) + 20 * (np.arange(10) > 4)[:, None])


def read(tmp_path, dataset, grid=GRID, engine="h5netcdf"):
    dataset.to_netcdf(tmp_path / "image.nc", engine=engine)
    [image], _ = find_images(str(tmp_path / "*.nc"), 5, None)
    assert image.time == datetime(2006, 7, 27, 9, 50)
    return AvhrrScene(image).read(grid)


def as_swath(images):
    lat, lon = (axis.drop_vars(["lat", "lon"]) for axis in xr.broadcast(images.lat, images.lon))
    swath = images.isel(time=0, drop=True).drop_vars(["lat", "lon"]).assign_coords(latitude=lat, longitude=lon)
    return swath.rename(lat="y", lon="x").assign_attrs(time_coverage_start="2006-07-27T09:50:00Z")


def test_grids_of_any_order_and_swaths_read_alike(tmp_path):
    plain = read(tmp_path, IMAGES)["channel_1"]
    assert np.isnan(plain[:, :6]).all()
    assert plain[[0, -1], 6:10] == pytest.approx(np.array([[0.1, 0.1, 0.11, 0.11], [0.3, 0.3, 0.31, 0.31]]))
    turned = IMAGES.isel(lat=slice(None, None, -1)).transpose("lon", "time", "lat").rename(ch1="Channel_1")
    np.testing.assert_array_equal(read(tmp_path, turned, engine="scipy")["channel_1"], plain)
    swath = read(tmp_path, as_swath(IMAGES))["channel_1"]
    np.testing.assert_array_equal(swath[:, 6:], plain[:, 6:])
    assert np.isnan(swath[:, :4]).all()


def test_a_grid_may_cross_the_date_line(tmp_path):
    across = IMAGES.assign_coords(lon=(179.89 + 0.02 * np.arange(12) + 180) % 360 - 180)
    found = read(tmp_path, across, Grid.covering((179.98, 35.5, 180.02, 35.51), 4326, 0.01))
    assert found["channel_4"][0] == pytest.approx([301, 301, 300, 300])
    assert np.isnan(found["channel_1"]).all()  # it is night there


def test_satpys_reflectances_are_divided_by_the_suns_cosine_unless_it_did(tmp_path):
    for modifiers, expected in (("", 0.1 / np.cos(np.radians(22.2))), ("sunz_corrected", 0.1)):
        found = read(tmp_path, IMAGES.assign(ch1=IMAGES.ch1.assign_attrs(modifiers=modifiers)))
        assert found["channel_1"][0, 6] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        (IMAGES.drop_vars("ch3"), "lacks channel 3"),
        (IMAGES.assign(ch1=IMAGES.ch1.assign_attrs(units="1")), "`ch1` do not fit the units '1'"),
        (IMAGES.assign(ch4=IMAGES.ch4.assign_attrs(units="mW m-2 sr-1 cm")), "Give brightness temperatures"),
        (IMAGES.assign_coords(time=IMAGES.time.dt.floor("D")), "at what time of day"),
        (as_swath(IMAGES).drop_attrs(deep=False), "at what time of day"),
        (IMAGES.drop_vars("lat"), "has no latitude"),
    ],
)
def test_files_that_cannot_serve_are_refused(tmp_path, dataset, message):
    with pytest.raises(BadInput, match=message):
        read(tmp_path, dataset)
