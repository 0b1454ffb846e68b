import logging
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import fsspec
import pytest

from solar.messages.errors import BadInput, SolarError
from solar.sources.granules import parse_item
from solar.sources.nasa import earthdata
from solar.sources.nasa.credentials import is_nasa
from solar.sources.nasa.downloads import local_copy
from solar.sources.nasa.hdf import open_hdf
from solar.sources.probe import try_asset
from tests.support.http import serving_with_headers
from tests.support.nasa import LOGIN_PAGE, PASSWORD, TOKEN, USERNAME
from tests.support.tiles import write_modis

NAME = "MOD11A1.A2020135.h14v04.061.2021218000000"


@pytest.fixture
def granule(tmp_path):
    return write_modis(tmp_path, NAME, window=(0, 0, 20, 20))


@pytest.fixture
def href(nasa, granule, caplog):
    caplog.set_level(logging.DEBUG)
    yield nasa.add(granule)
    assert "SECRET" not in "".join(record.getMessage() for record in caplog.get_records("call"))


def fetch(href):
    with local_copy(href) as path:
        return path.read_bytes()


def failure(href):
    with pytest.raises(SolarError) as error:
        fetch(href)
    assert "SECRET" not in str(error.value)
    return str(error.value)


def cached(tmp_path):
    return [path for path in (tmp_path / "cache").rglob("*") if path.is_file() and path.stat().st_size]


def use_password(monkeypatch, password=PASSWORD):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    monkeypatch.setenv("EARTHDATA_USERNAME", USERNAME)
    monkeypatch.setenv("EARTHDATA_PASSWORD", password)


def authorizations(nasa):
    return {kind: {(value or "none").split()[0] for _, value in seen} for kind, seen in nasa.seen.items() if seen}


def test_a_token_goes_to_the_data_host_alone(nasa, href, granule, monkeypatch):
    monkeypatch.setenv("EARTHDATA_TOKEN", f" {TOKEN}\n")
    assert fetch(href) == granule.read_bytes()
    assert authorizations(nasa) == {"data": {"Bearer"}, "bucket": {"none"}}


@pytest.mark.parametrize("kept_in", ["environment", "utf-8", "utf-8-sig", "utf-16"])
def test_a_password_goes_to_the_login_server_alone_and_once(nasa, href, granule, monkeypatch, tmp_path, kept_in):
    use_password(monkeypatch)
    if kept_in != "environment":
        monkeypatch.delenv("EARTHDATA_PASSWORD")
        text = f"machine urs.earthdata.nasa.gov\r\n login {USERNAME}\r\n password {PASSWORD}\r\n"
        (tmp_path / "netrc").write_text(text + "default login a password b", kept_in)
        monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    assert fetch(href) == granule.read_bytes()
    fetch(nasa.add(write_modis(tmp_path, NAME.replace("135", "136"), window=(0, 0, 2, 2))))
    assert authorizations(nasa) == {"data": {"none"}, "login": {"Basic"}, "bucket": {"none"}}
    assert len(nasa.seen["login"]) == 1


def test_another_host_gets_no_credentials_even_by_way_of_the_login(nasa, granule, monkeypatch):
    use_password(monkeypatch)
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    seen = []

    def answer(path, _, headers):
        seen.append(headers.get("Authorization"))
        return (200, granule.read_bytes()) if "open" in path else (302, b"", {"Location": f"{nasa.login_url}/oauth"})

    with serving_with_headers(answer) as url:
        assert fetch(f"{url}/open.hdf") == granule.read_bytes()
        assert "NASA's hosts only" in failure(f"{url}/closed.hdf")
    assert seen == [None, None]
    assert nasa.seen["login"] == []


def test_nasas_hosts_are_told_by_their_whole_name_and_tls():
    assert is_nasa("https://data.lpdaac.earthdatacloud.nasa.gov:443/a.hdf")
    others = [
        "http://data.nasa.gov/a",
        "https://nasa.gov.example/a",
        "https://example.test/.nasa.gov",
        "s3://a.nasa.gov",
    ]
    assert not any(map(is_nasa, [*others, "https://mynasa.gov/a", "https://example.test\\.nasa.gov/a"]))


def test_each_refusal_has_its_own_remedy(nasa, href, monkeypatch):
    nasa.licence_accepted = False
    assert "has not accepted the licence" in failure(href)
    nasa.licence_accepted, nasa.token = True, "a newer one"
    assert "EARTHDATA_TOKEN: it has expired" in failure(href)
    monkeypatch.delenv("EARTHDATA_TOKEN")
    assert "none was found" in failure(href)
    assert nasa.seen["login"] == []


def test_a_wrong_password_is_tried_once_and_a_mended_one_at_once(nasa, href, monkeypatch):
    use_password(monkeypatch, "SECRET-old")
    assert all("username and password" in failure(href) for _ in range(3))
    assert len(nasa.seen["login"]) == 1
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    assert fetch(href)


def test_a_password_stands_in_for_an_expired_token(nasa, href, monkeypatch):
    use_password(monkeypatch)
    monkeypatch.setenv("EARTHDATA_TOKEN", "SECRET.expired")
    assert fetch(href)


def test_a_broken_netrc_is_named_but_not_quoted(href, monkeypatch, tmp_path):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    (tmp_path / "netrc").write_text("machine urs.earthdata.nasa.gov login a password two SECRET words")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    assert "netrc. It needs a line" in failure(href)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("page", "login page"),
        ("short", "is truncated"),
        ("cut", "IncompleteRead"),
        (403, "HTTP 403"),
        (500, "HTTP 500"),
    ],
)
def test_a_bad_download_is_named_and_not_kept(nasa, href, granule, tmp_path, fault, message):
    whole = granule.read_bytes()
    answers = {
        "page": (200, LOGIN_PAGE),
        "short": (200, whole[:-900]),
        "cut": (200, whole[:99], {"Content-Length": 999}),
    }
    nasa.faults["bucket"] = [answers.get(fault, (fault, b"no"))] * 3
    said = failure(href)
    assert message in said
    assert NAME in said
    assert cached(tmp_path) == []
    nasa.faults["bucket"].clear()
    assert fetch(href) == whole


def test_a_copy_that_goes_bad_in_the_cache_is_fetched_anew(nasa, href, granule, tmp_path):
    fetch(href)
    (copy,) = cached(tmp_path)
    copy.write_bytes(copy.read_bytes()[:3000])
    with pytest.raises(SolarError, match="truncated"), open_hdf(href):
        pass
    assert fetch(href) == granule.read_bytes()


def test_a_busy_server_gets_the_pause_that_it_asks_for(nasa, href, monkeypatch):
    pauses = []
    monkeypatch.setattr(earthdata.time, "sleep", pauses.append)
    nasa.faults["bucket"] = [(429, b"", {"Retry-After": "17"}), (503, b"")]
    assert fetch(href)
    assert [pause for pause in pauses if pause > 1] == [17]


def test_the_cache_drops_the_least_recently_used_but_never_a_file_in_use(nasa, granule, tmp_path, monkeypatch):
    a, b, c = (nasa.add(granule.rename(granule := tmp_path / f"{NAME[:-1]}{n}.hdf")) for n in (1, 2, 3))
    monkeypatch.setenv("SOLAR_CACHE_GB", str(2.5 * granule.stat().st_size / 1e9))
    for one in (a, b, a, c, a):
        fetch(one)
        time.sleep(0.01)
    assert (len(nasa.seen["bucket"]), len(cached(tmp_path))) == (3, 2)
    monkeypatch.setenv("SOLAR_CACHE_GB", "0")
    with local_copy(a) as path:
        fetch(b)
        assert path.read_bytes() == granule.read_bytes()
    assert cached(tmp_path) == []
    monkeypatch.setenv("SOLAR_CACHE_GB", "10 GB")
    with pytest.raises(BadInput, match="SOLAR_CACHE_GB"):
        fetch(a)


def test_threads_share_one_download(nasa, href, granule):
    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(fetch, [href] * 12)) == {granule.read_bytes()}
    assert len(nasa.seen["bucket"]) == 1


@pytest.mark.slow
def test_processes_share_one_download(nasa, href):
    code = "from solar.sources.nasa.hdf import open_hdf\n"
    code += f"with open_hdf({href!r}) as f: assert f.read('Emis_31').min() == 245"
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert len(nasa.seen["bucket"]) == 1


def test_an_object_replaced_in_a_bucket_is_fetched_anew(nasa, granule, bucket, tmp_path):
    for rows in (20, 30):
        fsspec.filesystem("s3").put(str(write_modis(tmp_path, NAME, window=(0, 0, rows, 20))), f"{bucket}/a.hdf")
        with open_hdf(f"{bucket}/a.hdf") as file:
            assert file.shape("QC_Day") == (rows, 20)


def test_the_probe_logs_in_even_if_the_file_is_cached(nasa, href):
    granule = parse_item(nasa.items[0][1])
    assert try_asset(granule) == f"read LST_Day_1km (20 × 20) from {NAME}.hdf"
    nasa.token = "a newer one"
    with pytest.raises(SolarError, match="expired"):
        try_asset(granule)
