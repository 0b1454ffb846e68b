"""Searches of a catalogue that fails."""

import random
import socket
import threading
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from solar.job.period import Period
from solar.job.region import cover
from solar.sources.catalogues import server
from solar.sources.catalogues.ahead import ahead
from solar.sources.catalogues.catalogue import open_catalogue
from solar.sources.catalogues.search import Search
from solar.sources.catalogues.server import Server, Unreachable
from solar.sources.products import SNOW, TERRA_LST
from tests.support.http import serving
from tests.support.proxy import CUT, CUT_ANSWER, proxying
from tests.support.stac_api import StacApi, days_of

URMIA = cover((45, 37, 46, 38), 32638, 1000)  # on h21v05
YEAR = Period(date(2020, 1, 1), date(2020, 12, 31))
MAY = Period(date(2020, 5, 14), date(2020, 5, 18))
BUSY = 503, b"busy"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The server's clock runs only while it pauses."""
    taken = []
    monkeypatch.setattr(server, "time", SimpleNamespace(sleep=taken.append, monotonic=lambda: sum(taken)))
    return taken


def terra_on(days):
    def item(day):
        name = f"MOD11A1.A{day:%Y%j}.h21v05.061"
        return {"id": name, "properties": {"start_datetime": str(day)}, "assets": {"file": {"href": f"{name}.hdf"}}}

    return {TERRA_LST.collection: [item(day) for day in days]}


@pytest.fixture
def api():
    api = StacApi(terra_on(YEAR), page_size=16)
    with serving(api.answer) as api.url:
        yield api


def search(*apis):
    return Search(open_catalogue([api.url for api in apis]), URMIA)


def test_a_year_is_found_whole_although_seven_requests_in_ten_fail(api, pauses, caplog):
    chance = random.Random(1)
    api.fault = lambda _: (chance.choice([429, 500, 502, 503, 504]), b"") if chance.random() < 0.7 else None
    flaky = search(api)
    assert [granule.day for granule in flaky.granules({TERRA_LST: YEAR})] == list(YEAR)
    assert flaky.newest_day(Period(YEAR.start, date(2026, 1, 1))) == YEAR.end
    assert len(set(pauses)) == len(pauses) > 50
    assert len(caplog.records) == 1


def test_cut_connections_are_tried_again(api):
    faults = [CUT_ANSWER, CUT]
    with proxying(api.url) as proxy:
        proxy.fault = lambda *_: faults.pop() if faults else None
        assert b"links" in Server().ask(proxy.url)
    assert not faults


def test_a_time_out_is_tried_again(api, monkeypatch):
    monkeypatch.setattr(server, "TIMEOUT", (10, 0.2))
    first, retried = threading.Lock(), threading.Event()

    def hang_once(_):
        if first.acquire(blocking=False):
            retried.wait(30)
            return 404, b""
        retried.set()
        return None

    api.fault = hang_once
    assert b"links" in Server().ask(api.url)


def test_a_dead_collection_is_waited_for_once_and_comes_back_with_its_first_answer(api, pauses):
    api.fault = lambda query: BUSY if query and query["collections"] == [TERRA_LST.collection] else None
    dead = search(api)
    for _ in range(5):
        with pytest.raises(Unreachable, match="HTTP 503"):
            dead.granules({TERRA_LST: MAY})
    assert (len(api.searches), 60 < sum(pauses) < 240) == (server.MAX_TRIES + 4, True)

    for product, faults in ((SNOW, [BUSY]), (TERRA_LST, []), (TERRA_LST, [BUSY])):
        api.fault = lambda _, faults=faults: faults.pop() if faults else None
        dead.granules({product: MAY})
        assert not faults


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((403, b"No entry"), "HTTP 403, No entry"),
        ((429, b"", {"Retry-After": "3600"}), "HTTP 429"),
        ((200, {"code": "GatewayError"}), "no list of items"),
    ],
)
def test_what_no_retry_mends_fails_at_once_and_is_no_empty_result(api, pauses, answer, words):
    api.fault = lambda query: query and answer
    with pytest.raises(Unreachable, match=words):
        search(api).granules({TERRA_LST: MAY})
    assert (len(api.searches), pauses) == (1, [])


def test_an_address_where_nothing_listens_fails_within_seconds(pauses):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(Unreachable, match="refused"):
            open_catalogue(f"http://127.0.0.1:{unheard.getsockname()[1]}")
    assert sum(pauses) < 2


def test_another_catalogue_stands_in_for_a_failed_one_but_cannot_vouch_for_a_hole(api):
    other = StacApi(terra_on(MAY))
    api.fault = lambda query: query and BUSY
    with serving(other.answer) as other.url:
        both = search(api, other)
        assert len(both.granules({TERRA_LST: MAY})) == 5
        assert both.newest_day(MAY.padded(2)) == MAY.end
        with pytest.raises(Unreachable, match=api.url):
            both.granules({TERRA_LST: MAY.padded(1)})


@pytest.mark.parametrize("lag", [0, 2, 8, 9, 10, 41, 400])
def test_the_newest_day_is_found_and_a_recent_one_takes_one_search(api, lag):
    assert search(api).newest_day(Period(YEAR.start, YEAR.end + timedelta(lag))) == YEAR.end
    assert (len(api.searches) == 1) == (lag <= 8)


def test_a_failed_page_does_not_pass_for_the_newest_day(api):
    api.page_size = 2
    api.fault = lambda query: (403, b"") if days_of(query) and "first" in query else None
    with pytest.raises(Unreachable):
        search(api).newest_day(YEAR)


def test_results_are_made_together_and_only_a_few_ahead():
    together, started = threading.Barrier(3), []

    def meet(number):
        started.append(number)
        if number < 3:
            together.wait(30)
        return number

    results = ahead(meet, range(100), 3)
    assert (next(results), max(started) <= 3) == (0, True)
    assert list(results) == list(range(1, 100))
