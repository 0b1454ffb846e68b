"""The store whose time axis is a list of overpasses."""

from datetime import date, datetime

import numpy as np
import pytest
import xarray as xr

from solar.glossary.overpass import STORED
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput
from solar.store.cube import Cube
from solar.store.layout import Layout, declared
from solar.store.overpasses import OverpassCube, OverpassTime, input_key
from solar.store.records import Entry
from solar.store.template import render

GRID = Grid(32638, 1000.0, 400, 4200, 3, 4)
LAYOUT = Layout(GRID, Period(date(2020, 1, 1), date(2020, 12, 31)), {})
MARCH, LATE = OverpassTime(datetime(2020, 3, 1, 7, 35), "terra"), OverpassTime(datetime(2020, 2, 27, 10), "aqua")


def publish(folder, maps):
    return OverpassCube.publish(str(folder), LAYOUT, maps, STORED["tang2006"], {}, {})


def test_a_late_overpass_goes_at_the_end_and_moves_no_map(tmp_path):
    values = np.full(GRID.shape, 500, np.float32)
    entry = Entry(True, checksums=publish(tmp_path, [MARCH]).write({"sw_in": values}, GRID, MARCH))
    publish(tmp_path, [MARCH, LATE]).write({"sw_in": values / 2}, GRID, LATE)

    store = Cube.open(str(tmp_path))
    assert store.layout.period == Period(date(2020, 2, 27), date(2020, 3, 1))
    assert store.damaged(GRID, MARCH, entry) == []
    assert store.damaged(GRID, LATE, entry) == ["sw_in"]
    maps = xr.open_zarr(tmp_path)
    assert maps.time.values.astype("datetime64[s]").tolist() == [MARCH.time, LATE.time]
    assert maps.satellite.values.tolist() == [0, 1]
    assert maps.sw_in[:, 0, 0].values.tolist() == [500, 250]


def test_a_store_without_maps_covers_no_day_and_takes_none(tmp_path):
    store = publish(tmp_path, [])
    assert not store.layout.period
    with pytest.raises(IndexError, match="outside"):
        store.key("sw_in", GRID, MARCH)


def test_a_records_key_names_its_step_and_its_days(tmp_path):
    overpasses = publish(tmp_path / "overpass", [MARCH])
    daily, day = Cube.publish(str(tmp_path / "daily"), render(LAYOUT, [], {}, {})), date(2020, 3, 1)
    assert overpasses.locate(str(MARCH)) == overpasses.locate(input_key(MARCH)) == (MARCH, [day])
    assert daily.locate("2020-03-01") == daily.locate("2020-03-01/weather") == (day, [day])
    assert overpasses.locate("static") == daily.locate("static") == (None, [])


def test_only_the_overpass_store_shuts_out_releases_that_know_format_2(tmp_path):
    """They take the length of the period for the number of maps, and would misplace them."""
    daily = Cube.publish(str(tmp_path / "daily"), render(LAYOUT, [], {}, {}))
    assert declared(daily.attributes)["format_version"] == 2
    assert declared(publish(tmp_path / "overpass", [MARCH]).attributes)["format_version"] == 3
    with pytest.raises(BadInput, match="another kind of store"):
        OverpassCube.open(daily.url)
