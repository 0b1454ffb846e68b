import gzip
from pathlib import Path

import pandas as pd
import pytest

from solar.stations.hints import Hints
from solar.stations.read import read_stations
from solar.tables import members, text
from solar.tables.write import write_csv
from tests.support.http import serving
from tests.support.stations import said, zipped

ONE = "date,sw_in\n2020-07-01,250.5\n"
TWO = "station,date,sw_in\n05906,2020-07-01,250\n,2020-07-02,251\nSion,2020-07-01,300\n"


def test_the_command_writes_the_table_and_says_what_it_understood(solar):
    Path("mast.csv").write_text("day;glob;sun\n31.07.2020;2592;10,5\n")
    options = ["--lat", 35.7, "--lon", -51.4, "--elevation", 1200, "--column", "sw_in=glob:J/cm2"]
    ran = solar("stations", "mast.csv", *options, "--column", "sunshine=sun:h", "--out", "new/daily.csv").ok()
    assert Path("new/daily.csv").read_text() == (
        "site,date,lat,lon,elevation,sw_in,sunshine,flags\nmast,2020-07-31,35.7,-51.4,1200.0,300.0,10.5,\n"
    )
    assert "Dates are day first" in ran.out and "sw_in: glob, in J/cm2" in ran.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["none.csv"], "Cannot read none.csv"),
        (["."], "is a folder"),
        (["one.csv", "--lat", "95"], "--lat is 95"),
        (["one.csv", "--lat", "nan"], "--lat is nan"),
        (["one.csv", "--date-order", "ydm"], "dmy, mdy, ymd"),
        (["one.csv", "--encoding", "zip"], "--encoding"),
        (["one.csv", "--sites", "one.csv"], "needs site, lat, lon"),
        (["one.csv", "--out", "one.csv"], "would overwrite"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(solar, arguments, message):
    Path("one.csv").write_text(ONE)
    ran = solar("stations", "--out", "daily.csv", *arguments)
    assert (ran.status, message in ran.err) == (2, True), ran.err
    assert [path.read_text() for path in Path().iterdir()] == [ONE]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"date,sw_in\n", "no table"),
        (b"<!DOCTYPE html><p>Log in", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "xls"),
        (bytes(range(256)) * 4, "not text"),
        (zipped({"a.csv": ONE})[:-30], "damaged"),
        (gzip.compress(ONE.encode())[:-9], "damaged"),
        (zipped({"xl/workbook.xml": "<"}), "damaged workbook"),
        (b"a" * (2 << 20), "line longer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_is_called_what_it_is(refusal, content, message):
    assert message in refusal(content)


def test_files_and_archives_past_the_limits_are_refused(refusal, monkeypatch):
    large = (ONE * 100).encode()
    monkeypatch.setattr(text, "MAX_LINES", 100)
    assert "over 100 lines" in refusal(large)
    monkeypatch.setattr(members, "MAX_BYTES", 1000)
    for content in (large, gzip.compress(large), zipped({"a.csv": large}), zipped({"a.gz": gzip.compress(large)})):
        assert "too large" in refusal(content)


def test_an_archive_gives_a_station_a_file_and_passes_over_the_rest(read):
    reading = read(zipped({"../a.csv": ONE, "x/b.csv.gz": gzip.compress(ONE.encode()), "README": "Hello"}), "all.zip")
    assert reading.table["site"].tolist() == ["a", "b"]
    assert "Passed over: all.zip/README" in said(reading)


def test_a_url_is_read_and_its_token_is_never_shown(solar):
    with serving(lambda path, _: (200, zipped({"a.csv": ONE})) if "a.zip" in path else (403, b"")) as url:
        good, bad = (solar("stations", f"{url}/{name}?token=hush") for name in ("a.zip", "b.zip"))
    assert "sw_in: 1 good" in good.ok().out
    assert bad.status == 2
    assert "hush" not in good.out + bad.err


def test_a_bucket_is_written_and_read(bucket):
    write_csv(pd.DataFrame({"date": ["2020-07-01"], "sw_in": 250.5}), f"{bucket}/a.csv")
    assert read_stations(f"{bucket}/a.csv", Hints()).table["sw_in"].tolist() == [250.5]


def test_a_table_of_sites_places_stations_by_number_or_by_name(read, tmp_path):
    sites = "Station ID;Name;Latitude;Longitude;Altitude (ft)\n5906;Mannheim;49,509;8,554;315\n1;SION;46 13 N;7,33 W;\n"
    (tmp_path / "sites.csv").write_text(sites)
    table = read(TWO.replace("\n,", "\n05906,"), sites=str(tmp_path / "sites.csv")).table
    assert table["lat"].tolist() == pytest.approx([49.509, 49.509, 46 + 13 / 60])
    assert (table["lon"][2], table["elevation"][0]) == pytest.approx((-7.33, 96.012))


def test_one_position_is_not_given_to_several_stations(read, refusal):
    assert "--sites" in refusal(TWO, lat=46)
    assert read(TWO, lat=46, site="sion").table[["sw_in", "lat"]].to_numpy().tolist() == [[300, 46]]


def test_a_station_is_filled_down_only_where_that_is_plain(read, refusal):
    assert read(TWO).table["site"].tolist() == ["05906", "05906", "Sion"]
    assert "line 3 names no station" in refusal(TWO + "Sion,2020-07-02,301\n")
