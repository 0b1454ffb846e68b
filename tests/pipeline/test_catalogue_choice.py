"""A job that lists NASA's archive beside another catalogue."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from solar.glossary.quality import Quality
from solar.job.composites import period_of
from solar.job.period import Period
from solar.job.region import cover
from solar.pipeline import plan
from solar.pipeline.ingest.catalogue_choice import WITHHELD, CatalogueChoice
from solar.sources.catalogues import server
from solar.sources.catalogues.catalogue import open_catalogue
from solar.sources.catalogues.search import Search
from solar.sources.products import ALBEDO_PRODUCTS, PRODUCTS, TEMPERATURE_PRODUCTS
from tests.support.basin import DAY, Basin, flagged
from tests.support.http import serving
from tests.support.nasa import TOKEN, archive
from tests.support.scenes import assert_same_values, open_maps, rewritten, run_job, snapshot
from tests.support.stac_api import StacApi

pytestmark = pytest.mark.slow

URMIA, TILE = cover((45, 37, 46, 38), 32638, 1000), (21, 5)
FIRST = period_of(date(2020, 5, 14))
SECOND = period_of(FIRST.end + timedelta(1))
BOTH = Period(FIRST.start, SECOND.end)


@pytest.fixture
def nasa(monkeypatch, tmp_path):
    with archive(monkeypatch, tmp_path) as served:
        yield served


class Catalogues:
    """An API that is laid out as Planetary Computer is, and NASA's archive. They list names, and hold no data."""

    def __init__(self, api, nasa, folder):
        self.api, self._nasa, self._folder = api, nasa, folder

    def in_api(self, product, days):
        for day in days:
            assets = {asset: {"href": f"{self.api.url}/{asset}.tif"} for asset in PRODUCTS[product].assets}
            item = {"id": name_of(product, day), "assets": assets, "properties": {"start_datetime": str(day)}}
            self.api.items.setdefault(PRODUCTS[product].collection, []).append(item)

    def at_nasa(self, product, days):
        for day in days:
            (path := self._folder / f"{name_of(product, day)}.hdf").touch()
            self._nasa.add(path)

    def chosen(self, products, days, nasa_first=False):
        """Each granule's product, and whether it is NASA's file; and the days that wait for a login."""
        locations = ["nasa", self.api.url] if nasa_first else [self.api.url, "nasa"]
        choice = CatalogueChoice(Search(open_catalogue(locations), URMIA))
        granules = sorted(choice.granules(dict.fromkeys(products, days), [TILE]), key=lambda granule: granule.place)
        return [(granule.product, "file" in granule.hrefs) for granule in granules], choice.withheld


def name_of(product, day):
    return f"{product}.A{day:%Y%j}.h21v05.061.2021218000000"


@pytest.fixture
def catalogues(nasa, tmp_path, monkeypatch):
    monkeypatch.setattr(server, "LONGEST_PAUSE", 0)
    api = StacApi({})
    with serving(api.answer) as api.url:
        yield Catalogues(api, nasa, tmp_path)


def test_a_later_archive_gives_albedo_only_for_a_period_that_has_no_reflectance(catalogues, nasa):
    catalogues.at_nasa("MCD43A3", BOTH)
    catalogues.in_api("MCD43A4", [FIRST.end])
    assert catalogues.chosen(ALBEDO_PRODUCTS, FIRST)[0] == [("MCD43A4", False)]
    assert not any("43" in collection for collection in nasa.searched())
    assert catalogues.chosen(ALBEDO_PRODUCTS, BOTH)[0] == [("MCD43A4", False), ("MCD43A3", True)]
    assert catalogues.chosen(ALBEDO_PRODUCTS, BOTH, nasa_first=True)[0] == [("MCD43A3", True)] * 2


def test_the_newest_period_is_left_to_an_api_that_lags_but_not_to_one_that_has_stalled(catalogues):
    today = datetime.now(UTC).date()
    newest = period_of(today - timedelta(10))
    catalogues.at_nasa("MCD43A3", [newest.start])
    assert catalogues.chosen(ALBEDO_PRODUCTS, newest)[0] == [("MCD43A3", True)]
    catalogues.in_api("MOD11A1", [today - timedelta(2)])
    assert catalogues.chosen(ALBEDO_PRODUCTS, newest)[0] == []


def test_while_the_api_fails_the_archive_gives_the_same_product(catalogues):
    for product in ("MCD43A3", "MCD43A4"):
        catalogues.at_nasa(product, FIRST)
    catalogues.api.fault = lambda query: query and (504, b"")
    composites = [product for product in ALBEDO_PRODUCTS if product.composite]
    assert catalogues.chosen(composites, FIRST)[0] == [("MCD43A4", True)]


@pytest.mark.parametrize("nasa_first", [False, True])
def test_without_a_login_the_other_catalogue_serves_and_its_holes_are_named(catalogues, monkeypatch, nasa_first):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    for product in ("MOD11A1", "MCD43A3"):
        catalogues.at_nasa(product, FIRST)
    catalogues.in_api("MOD11A1", list(FIRST)[1:])
    catalogues.in_api("MCD43A4", FIRST)
    assert catalogues.chosen(ALBEDO_PRODUCTS, FIRST, nasa_first) == ([("MCD43A4", False)], set())
    assert catalogues.chosen(TEMPERATURE_PRODUCTS, FIRST, nasa_first) == ([("MOD11A1", False)] * 7, {FIRST.start})


def test_without_a_login_a_failure_of_the_archives_search_fails_nothing(catalogues, nasa, monkeypatch):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    catalogues.in_api("MOD11A1", [FIRST.start])
    nasa.faults["search"] = [(504, b"")] * 1000
    assert catalogues.chosen(TEMPERATURE_PRODUCTS, FIRST) == ([("MOD11A1", False)], set(FIRST))


def test_a_night_without_a_login_goes_on_and_an_old_day_heals_once_there_is_one(nasa, solar, tmp_path, monkeypatch):
    basin, elsewhere, last = Basin(tmp_path, solar), Basin(tmp_path / "nasa", solar), DAY + timedelta(24)
    basin.modis_lst("MOD11A1", last)
    for day in (DAY, last + timedelta(1)):
        nasa.add(elsewhere.modis_lst("MOD11A1", day))
    job = basin.job(end=None, albedo=0.2, catalog=["catalog/catalog.json", "nasa"])
    job.write_text(job.read_text().replace("[model]", "look_back = 1\n[model]"))

    monkeypatch.delenv("EARTHDATA_TOKEN")
    warnings = []
    monkeypatch.setattr(plan.log, "warning", lambda text, *parts: warnings.append(text % parts))
    result = run_job(job, tmp_path / "out")
    assert (result.exit_status, result.outcomes["ingest"].warnings[WITHHELD]) == (0, {DAY})
    assert sum("Set EARTHDATA_TOKEN" in warning for warning in warnings) == 1
    maps = open_maps(tmp_path / "out")
    assert flagged(maps, Quality.NO_GRANULE).all((1, 2))[[0, -1]].tolist() == [True, False]
    assert nasa.seen["data"] == []

    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    for root in ("out", "backfill"):
        assert run_job(job, tmp_path / root).exit_status == 0
    assert flagged(open_maps(tmp_path / "out"), Quality.TERRA_DAY_SEEN)[0].all()
    assert_same_values(open_maps(tmp_path / "out"), open_maps(tmp_path / "backfill"))


def test_the_archive_alone_needs_its_login_and_its_albedo_stays_when_it_is_listed_second(
    nasa, solar, tmp_path, monkeypatch
):
    basin = Basin(tmp_path, solar)
    nasa.add(basin.modis_lst("MOD11A1"))
    nasa.add(Basin(tmp_path / "nasa", solar).albedo("MCD43A3", black=200, white=200))
    basin.write("MCD43A4", DAY, 2400, {f"Nadir_Reflectance_Band{n}": ("int16", 4000) for n in range(1, 8)})
    with monkeypatch.context() as patch:
        patch.delenv("EARTHDATA_TOKEN")
        result = run_job(basin.job(catalog="nasa"), tmp_path / "out")
    [failure] = result.outcomes["ingest"].failures
    assert (result.exit_status, "login, and none was found. Set EARTHDATA_TOKEN" in failure) == (1, True)

    np.testing.assert_allclose(basin.run(catalog="nasa").albedo, 0.2, atol=2e-4)
    before, second = snapshot(tmp_path / "out"), ["catalog/catalog.json", "nasa"]
    basin.run(catalog=second)
    assert rewritten(before, tmp_path / "out") == []
    assert flagged(basin.run("new", catalog=second), Quality.ALBEDO_FROM_NADIR_REFLECTANCE).all()
