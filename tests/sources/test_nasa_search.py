import json
import time
from datetime import UTC, date, datetime

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from solar.job.period import Period
from solar.job.region import cover
from solar.messages.errors import BadInput, SolarError
from solar.sources import footprints
from solar.sources.catalogues.catalogue import open_catalogue
from solar.sources.catalogues.holdings import HOLDINGS
from solar.sources.catalogues.search import Search
from solar.sources.granules import parse_name
from solar.sources.products import PRODUCTS
from solar.sources.rasters.surfaces import boxes_touch
from solar.sources.swaths.products import SWATH_PRODUCTS

URMIA = cover((45, 37, 46, 38), 32638, 1000)  # on h21v05
MAY = Period(date(2020, 5, 14), date(2020, 5, 18))  # days 135 to 139
TERRA = PRODUCTS["MOD11A1"]


@pytest.fixture
def add(nasa, tmp_path):
    def listed(name, *corners):
        (path := tmp_path / name).touch()
        return nasa.add(path, *corners)

    return listed


def search(*catalogues, grid=URMIA):
    return Search(open_catalogue(catalogues or "nasa"), grid)


def static(path, *names):
    items = [{"type": "Feature", "id": name, "assets": {"file": {"href": f"{name}.hdf"}}} for name in names]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    return str(path)


def test_a_swaths_name_gives_its_time_and_impossible_names_give_nothing():
    swath = parse_name("MOD07_L2.A2020048.1915.061.2020050045344.hdf")
    assert (swath.tile, swath.start) == (None, datetime(2020, 2, 17, 19, 15, tzinfo=UTC))
    assert swath.id == "MOD07_L2.A2020048.1915.061.2020050045344"
    impossible = ["A2019366.1915", "A2019000.1915", "A0000001.h01v01", "A2019001.2460"]
    assert [parse_name(f"MOD03.{part}.061.hdf") for part in impossible] == [None] * 4


def test_the_collections_are_those_that_cmr_lists(shared):
    assert set(HOLDINGS) >= {*PRODUCTS, *SWATH_PRODUCTS}
    recorded = [json.loads(path.read_text()) for path in (shared / "stac" / "cmr").glob("*.json")]
    assert len(recorded) == 20
    assert {(one["providers"][0]["name"], one["id"]) for one in recorded} <= set(HOLDINGS.values())


def test_pages_are_followed_and_the_newest_https_file_is_taken(nasa, add):
    nasa.page_size = 2
    add("MOD11A1.A2020135.h21v05.061.2020137000000.hdf")
    add("MOD11A1.A2020135.h22v06.061.2020137000000.hdf")
    hrefs = [add(f"MOD11A1.A2020{day}.h21v05.061.2021218000000.hdf") for day in range(135, 140)]
    albedos = [add(f"MCD43A3.A2020{day}.h21v05.061.2021218000000.hdf") for day in (134, 135)]
    found = search().granules({TERRA: MAY, PRODUCTS["MCD43A3"]: MAY})
    assert [granule.hrefs for granule in found] == [{"file": href} for href in albedos[1:] + hrefs]
    assert nasa.searched().count("MOD11A1_061") == 4
    assert {authorization for _, authorization in nasa.seen["search"]} == {None}


def test_a_busy_catalogue_gets_the_pause_that_it_asks_for_and_a_broken_one_is_an_error(nasa, add, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    add("MOD11A1.A2020135.h21v05.061.2020137000000.hdf")
    nasa.faults["search"] = [(429, b"", {"Retry-After": "23"})]
    assert len(search().granules({TERRA: MAY})) == 1
    assert 23 in pauses
    nasa.faults["search"] = [(200, b"<html>Down for maintenance</html>")]
    with pytest.raises(SolarError, match="unreachable"):
        search().granules({TERRA: MAY})


def test_no_product_is_sought_before_its_mission(nasa):
    search().granules(dict.fromkeys(PRODUCTS.values(), Period(date(2001, 5, 1), date(2001, 5, 1))))
    assert sorted(nasa.searched()) == ["MCD43A3_061", "MCD43A4_061", "MOD10A1_61", "MOD11A1_061"]


def test_the_newest_day_goes_on_with_viirs(nasa, add):
    add("MYD11A1.A2027250.h21v05.061.2027252000000.hdf")
    add("VJ221A1D.A2030100.h21v05.002.2030102000000.h5")
    assert search().newest_day(Period(date(2027, 1, 1), date(2030, 4, 13))) == date(2030, 4, 10)


def test_a_mission_that_outlives_its_announced_end_is_still_found(nasa, add):
    add("MOD11A1.A2031100.h21v05.061.2031102000000.hdf")
    day = date(2031, 4, 10)
    assert [granule.day for granule in search().granules({TERRA: Period(day, day)})] == [day]


def test_a_later_catalogue_fills_holes_and_is_left_alone_without_any(nasa, add, tmp_path):
    names = [f"MOD11A1.A2020{day}.h21v05.061.2020200000000" for day in range(135, 140)]
    hrefs = [add(f"{name}.hdf") for name in names]
    add("MOD11A1.A2020137.h21v05.061.2024200000000.hdf")
    own = static(tmp_path / "own.json", names[0], names[2], names[4], f"{names[3]}.cut01234567")
    found = search(own, "nasa").granules({TERRA: MAY})
    assert [granule.id for granule in found] == names
    assert [granule.hrefs["file"] in hrefs for granule in found] == [False, True, False, True, False]
    nasa.seen["search"].clear()
    assert len(search(static(tmp_path / "all.json", *names), "nasa").granules({TERRA: MAY})) == 5
    assert nasa.searched() == []


def test_swaths_are_found_across_the_date_line_with_their_twins(nasa, add):
    fiji, over = cover((179, -18, 179.5, -17), 32760, 1000), ((170, -25), (-168, -28), (-165, -10), (174, -8))
    add("MOD021KM.A2020135.2215.061.2020136000000.hdf", over)
    add("MOD03.A2020135.2215.061.2020136000000.hdf", ((-179.9, -25), (-168, -28), (-165, -10), (-179.9, -8)))
    add("MOD03.A2020135.2220.061.2020136000000.hdf", over)
    add("MOD021KM.A2020135.0100.061.2020136000000.hdf", ((140, -25), (160, -28), (165, -10), (144, -8)))
    found = search(grid=fiji).swaths(["MOD021KM", "MOD03"], MAY)
    assert [granule.id[:-18] for granule in found] == ["MOD021KM.A2020135.2215", "MOD03.A2020135.2215"]
    assert found[0].bbox == pytest.approx((170, -28, -165, -8), abs=0.1)
    assert search(grid=fiji).swaths(["MOD021KM"], MAY, served=False) == []


@given(st.floats(-180, 180), st.floats(-89, 89), st.floats(0, 360), st.floats(0, 360), st.floats(0, 1e6))
def test_an_outline_holds_all_within_its_corners(lon, lat, heading, bearing, metres):
    geod = Geod(ellps="sphere")
    corners = [geod.fwd(lon, lat, heading + turn, 1.55e6)[:2] for turn in (0, 90, 180, 270)]  # sides 1100 km away
    area, (x, y, _) = footprints.outline(corners), geod.fwd(lon, lat, bearing, metres)
    assert area.is_valid
    assert shapely.dwithin(area, shapely.Point(x, y), 1e-3)
    assert boxes_touch(footprints.bounds(area), (x, y, x, y))
    assert not area.contains(shapely.Point(geod.fwd(lon, lat, bearing, 1.7e6)[:2]))


def test_dem_tiles_come_from_the_first_catalogue_that_has_them(nasa, tmp_path, monkeypatch):
    def dem(name, *wests):
        tiles = [{"id": f"{name}{west}", "bbox": (west, 37, west + 1, 38)} for west in wests]
        common = {"type": "Feature", "collection": "cop-dem-glo-90", "assets": {"data": {"href": "a.tif"}}}
        (tmp_path / name).write_text(json.dumps({"type": "FeatureCollection", "features": [t | common for t in tiles]}))
        return str(tmp_path / name)

    def ids(*catalogues):
        return [raster.id for raster in search(*catalogues).elevation().rasters]

    with pytest.raises(SolarError, match=r"NASA's catalogue has no DEM.*sources\.dem"):
        monkeypatch.setenv("SOLAR_DEM_CATALOG", str(tmp_path / "missing"))
        ids("nasa")
    monkeypatch.setenv("SOLAR_DEM_CATALOG", dem("usual", 45))
    assert ids("nasa") == ["usual45"]
    assert ids("nasa", dem("a", 45), dem("b", 45, 46)) == ["a45", "b46"]
    with pytest.raises(BadInput, match="no elevation"):
        ids(dem("c", 10))
