"""Expected values are those of stations/README.md in the folder of real data."""

import functools

import pandas as pd
import pytest

from solar.messages.errors import BadInput
from solar.stations import flags
from solar.stations.hints import Hints
from solar.stations.read import read_stations
from solar.stations.variables import FLUXES
from solar.tables.write import write_csv
from tests.support.stations import dates, on, said, zipped


@pytest.fixture(scope="module")
def real(shared):
    @functools.cache
    def real(pattern, lat=None, lon=None, **hints):
        return read_stations(str(next((shared / "stations").glob(f"*/{pattern}"))), Hints(lat, lon, **hints))

    return real


@pytest.mark.parametrize(
    ("pattern", "lat", "rows", "days", "mean", "date", "sw_in", "sunshine"),
    [
        ("VS_NBCN.csv", 46.2186, 24656, 14610, 159.43, "2010-07-15", 329.00, 12.42),
        ("etmgeg_260.txt", 52.10, 14610, 14610, 113.60, "2015-04-15", 253.70, 12.7),
        ("produkt_st_tag*", None, 13757, 13625, 126.15, "2020-04-15", 268.17, 12.5),
        ("klima_daily.csv", 47.0778, 7986, 7986, 144.49, "2010-07-15", 279.40, None),
        ("Metdata.csv", 54, 689, 689, 122.09, "2006-04-15", 221.06, 6.8),
    ],
)
def test_daily_records_give_their_published_values(real, pattern, lat, rows, days, mean, date, sw_in, sunshine):
    reading = real(pattern, lat)
    assert (len(reading.table), reading.table["sw_in"].count()) == (rows, days)
    assert reading.table["sw_in"].mean() == pytest.approx(mean, abs=0.01)
    assert (on(reading, date)["sw_in"], on(reading, date).get("sunshine")) == pytest.approx((sw_in, sunshine), abs=0.01)
    assert (reading.table["flags"] != "").sum() <= 2


def test_knmi_minus_one_is_a_trace_and_rh_is_rain(real):
    table = real("etmgeg_260.txt", 52.10).table
    assert table["sunshine"].min() == table["precipitation"].min() == 0
    assert table["sunshine"].count() == table["precipitation"].count() == 14610
    assert table.loc[0, ["precipitation", "humidity", "t_min"]].tolist() == pytest.approx([5.8, 93, -0.8])


def test_mannheim_moves_as_the_table_beside_it_says(real):
    reading = real("produkt_st_tag*", None)
    assert (on(reading, "2010-01-15")["lat"], on(reading, "2020-04-15")["lat"]) == (49.509, 49.5063)
    assert on(reading, "2020-04-15")["lw_in"] == pytest.approx(329.51, abs=0.01)


def test_a_dwd_archive_brings_its_own_position(shared, read):
    reading = read(zipped({path.name: path.read_bytes() for path in shared.glob("stations/dwd/*05906.txt")}), "st.zip")
    assert on(reading, "2020-04-15")[["lon", "sw_in"]].tolist() == pytest.approx([8.5584, 268.17], abs=0.01)


@pytest.mark.parametrize(
    ("pattern", "days", "values"),
    [("*01346*", 3553, [4.9, 3.7, 7.4, 87.0, 0.0]), ("*03987.txt", 550, [1.517, 11.2, 18.3, 80.71, 0.6])],
)
def test_both_dwd_climate_layouts_are_read(real, pattern, days, values):
    reading = real(pattern)
    assert reading.table["sunshine"].count() == days
    assert "sw_in" not in reading.table
    names = ["sunshine", "t_min", "t_max", "humidity", "precipitation"]
    assert on(reading, "2016-07-15")[names].tolist() == pytest.approx(values)


@pytest.mark.parametrize(
    ("pattern", "site", "date", "values"),
    [
        ("*US-CRT*", "US-CRT", "2011-01-02", [68.16, 11.88, 254.56, 287.77, 20.69]),
        ("*US-Tw3*", "US-Tw3", "2015-08-15", [318.29, 77.81, 337.00, 427.97, 148.37]),
        ("*DE-Hai*", "DE-Hai", "2010-07-15", [203.56, 34.18, 357.50, 410.81, 116.07]),
    ],
)
def test_towers_give_their_five_fluxes(real, pattern, site, date, values):
    day = on(real(pattern), date)
    assert day["site"] == site
    assert day[list(FLUXES)].tolist() == pytest.approx(values, abs=0.11)  # the README's sw_out keeps negative nights


def test_a_real_tower_passes_the_noon_check_only_with_its_own_longitude(real):
    assert flags.usable(real("*US-Tw3*", 38.1159, -121.6467, utc_offset=-8).table, "sw_in").count() == 92
    assert flags.usable(real("*US-Tw3*", 38.1159, 121.6467, utc_offset=-8).table, "sw_in").count() == 0


def test_gap_filled_and_partial_days_are_kept_but_not_usable(real):
    table = real("*DE-Hai*").table
    assert (table["sw_in"].count(), flags.usable(table, "sw_in").count()) == (4749, 4682)
    day = on(real("*US-Var*"), "2010-07-15")
    assert day["net_radiation"] == pytest.approx(294.42, abs=0.01)
    assert flags.parse(day["flags"])["net_radiation"] == "incomplete"
    filled = real("*CH-Cha*").table
    assert filled["sw_in"].tolist() == pytest.approx([31.15, 15.44], abs=0.01)
    assert flags.reasons(filled, "sw_in").tolist() == ["filled", "filled"]


def test_alamosa_is_west_and_its_utc_day_lacks_the_evening(real):
    reading = real("surfrad*.dat")
    assert dates(reading) == ["2016-01-01"]
    day = on(reading, "2016-01-01")
    assert (day["site"], day["lat"], day["lon"], day["elevation"]) == ("Alamosa", 37.7, -105.92, 2317)
    assert day["sw_in"] == pytest.approx(141.46, abs=0.01)
    assert flags.parse(day["flags"])["lw_in"] == "incomplete"
    east = real("surfrad*.dat", None, 105.92)
    assert flags.reasons(east.table, "sw_in").tolist() == ["longitude"]
    assert "--lon -105.92" in said(east)


@pytest.mark.parametrize(("pattern", "days"), [("*homil.xlsx", 4517), ("*homil_input.csv", 3362)])
def test_kermanshah_has_jalali_dates_and_no_radiation(real, pattern, days):
    reading = real(pattern)
    assert reading.table["t_max"].count() == days
    assert reading.table["date"].is_unique and set(reading.table["site"]) == {"19068"}
    assert "sw_in" not in reading.table
    assert on(reading, "2009-05-21")[["t_max", "t_min"]].tolist() == pytest.approx([32.0, 7.9])
    assert on(reading, "2013-03-20")[["t_max", "t_min"]].tolist() == pytest.approx([17.6, -2.6])


@pytest.mark.parametrize("pattern", ["abadan*", "northwest*"])
def test_monthly_files_are_called_monthly(real, pattern):
    with pytest.raises(BadInput, match="monthly"):
        real(pattern)


def test_the_written_table_reads_back_the_same(real, tmp_path):
    table = real("*US-Var*", 38.4133, -120.9507).table
    write_csv(table, tmp_path / "daily.csv")
    pd.testing.assert_frame_equal(read_stations(str(tmp_path / "daily.csv"), Hints()).table, table)
