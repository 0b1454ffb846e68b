import json
from datetime import date

import pytest

from solar.job.period import Period
from solar.job.region import cover
from solar.messages.errors import SolarError
from solar.sources.catalogues import catalogue
from solar.sources.catalogues.search import Search
from solar.sources.granules import modis_tiles, newest, parse_item
from solar.sources.products import AQUA_LST, REFLECTANCE, TERRA_LST
from tests.support.http import serving

FIJI = cover((178, -18, 179.5, -16.5), 32760, 1000)
MARCH = Period(date(2025, 3, 1), date(2025, 3, 10))


@pytest.fixture
def recorded(shared):
    return lambda name: json.loads((shared / "stac" / "pc" / f"{name}.json").read_text())


def replaying(recorded, requests, failures=()):
    """Planetary Computer's recorded answers, with their links bent to this server."""
    failures = list(failures)

    def answer(path, query):
        if path == "/":
            landing = recorded("landing-page")
            return 200, landing | {
                "links": [link | {"href": "/search"} for link in landing["links"] if link["rel"] == "search"]
            }
        if failures:
            return failures.pop(0), b"busy"
        requests.append(query)
        return 200, recorded(f"items-{query['collections'][0]}") | {"links": []}

    return serving(answer)


@pytest.mark.parametrize(
    ("collection", "product", "day", "made", "assets"),
    [
        ("modis-11A1-061", "MYD11A1", date(2025, 3, 9), "2025070002721", 8),
        ("modis-43A4-061", "MCD43A4", date(2025, 3, 2), "2025070035331", 7),
    ],
)
def test_recorded_items_parse_to_the_right_granules(recorded, collection, product, day, made, assets):
    granule = parse_item(recorded(f"items-{collection}")["features"][0])
    assert (granule.product, granule.day, granule.tile, granule.produced) == (product, day, (35, 10), made)
    assert len(granule.hrefs) == assets
    assert all(href.endswith(f"{granule.id}_{asset}.tif") for asset, href in granule.hrefs.items())


def test_other_products_are_passed_over_and_ids_may_lack_a_production_time(recorded, shared):
    assert parse_item(recorded("items-modis-09A1-061")["features"][0]) is None
    items = [json.loads(path.read_text()) for path in (shared / "stac" / "generator").glob("*11A1*.json")]
    assert items
    assert all(parse_item(item).id.startswith(item["id"]) for item in items)


def test_of_two_versions_of_a_granule_the_later_one_wins():
    names = ["MOD11A1.A2025068.h35v10.061.2025090000000", "MOD11A1.A2025068.h35v10.061.2025070002721"]
    assert [granule.id for granule in newest(parse_item({"id": name}) for name in names)] == names[:1]


def test_a_search_pads_its_box_splits_it_at_the_date_line_and_retries(recorded):
    requests = []
    with replaying(recorded, requests, failures=[429, 503]) as url:
        found = Search(catalogue.open_catalogue(url), FIJI).granules(
            dict.fromkeys([TERRA_LST, AQUA_LST, REFLECTANCE], MARCH)
        )
    assert [granule.id[:23] for granule in found] == ["MCD43A4.A2025061.h35v10", "MYD11A1.A2025068.h35v10"]
    (west, _, east, _), (far_west, _, far_east, _) = (query["bbox"] for query in requests[:2])
    assert (west, east, far_west, far_east) == pytest.approx((176, 180, -180, -178.5), abs=0.1)


def test_a_long_period_is_asked_for_in_pieces_and_other_tiles_are_dropped(recorded):
    requests, year = [], Period(date(2025, 1, 1), date(2025, 12, 31))
    with replaying(recorded, requests) as url:
        assert (
            Search(catalogue.open_catalogue(url), cover((45, 37, 46, 38), 32638, 1000)).granules({AQUA_LST: year}) == []
        )
    pieces = [Period(*(date.fromisoformat(end[:10]) for end in query["datetime"].split("/"))) for query in requests]
    assert len(pieces) > 5
    assert [day for piece in pieces for day in piece] == list(year)


def test_a_refused_search_is_an_error_not_an_empty_result(recorded):
    with replaying(recorded, [], failures=[403]) as url, pytest.raises(SolarError, match="403"):
        Search(catalogue.open_catalogue(url), FIJI).granules({AQUA_LST: MARCH})


@pytest.mark.parametrize(("resolution", "wanted"), [(1000, "COG_30_S90"), (30, "COG_10_S90")])
def test_the_dem_suits_the_cell_size_and_is_asked_for_without_a_date(recorded, resolution, wanted):
    requests = []
    with replaying(recorded, requests) as url:
        grid = cover((-179.9, -89.6, -179.1, -89.4), 3031, resolution)
        dem = Search(catalogue.open_catalogue(url), grid).elevation()
    assert [wanted in raster.id for raster in dem.rasters] == [True]
    assert not any("datetime" in query for query in requests)


@pytest.mark.parametrize(
    ("bbox", "epsg", "tiles"),
    [((97.3, 37.7, 101.7, 42.7), 32647, {(25, 4), (25, 5), (26, 5)}), ((-39, -7.5, -36, -4.5), 32724, {(14, 9)})],
)
def test_the_tiles_under_the_real_scenes(bbox, epsg, tiles):
    assert modis_tiles(cover(bbox, epsg, 1000)) == tiles
