import numpy as np
import pandas as pd
import pytest

from solar.stations import flags
from solar.tables.write import write_csv
from tests.support.stations import said, years


def flagged(reading, variable):
    return {at: reason for at, reason in flags.reasons(reading.table, variable).items() if reason}


@pytest.mark.parametrize("lat", [-78, -34, 0, 36, 69, 82])
def test_a_sound_year_has_no_flag(read, lat):
    assert flagged(read(years(lat)), "sw_in") == {}


def test_impossible_days_are_flagged_counted_and_kept(read):
    days = years().assign(sunshine=lambda table: table.index % 9.0)
    days.loc[[5, 6, 7], "sw_in"] = 1.02 * days["ra"][5], -20, 0
    days.loc[100:104, "sw_in"] = 222
    days.loc[[14, 15], "sunshine"] = 10.5, 9.9  # the day has about 10 hours
    reading = read(days)
    expected = {5: "above_ra", 6: "out_of_range", 7: "too_dark"} | dict.fromkeys(range(100, 105), "stuck")
    assert flagged(reading, "sw_in") == expected
    assert flagged(reading, "sunshine") == {14: "above_day_length"}
    np.testing.assert_allclose(reading.table["sw_in"], days["sw_in"], rtol=1e-6)
    assert flags.usable(reading.table, "sw_in").count() == 357
    assert "sw_in: 357 good days; flagged 5 stuck" in said(reading)


@pytest.mark.parametrize("factor", [0.0864, 0.024, 0.484, 2.065, 8.64, 24])
def test_a_wrong_unit_rejects_every_day_of_the_years_that_have_it(read, factor):
    days = years(days=730)
    days.loc[365:, "sw_in"] *= factor
    reading = read(days)
    assert flagged(reading, "sw_in") == dict.fromkeys(range(365, 730), "unit")
    assert "--column sw_in=HEADER:UNIT" in said(reading)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("sunshine", 0, 130), ("t_max", 20, 300), ("t_mean", 270, 300), ("humidity", 0.3, 0.9), ("lw_in", 22, 30)],
)
def test_other_variables_in_a_wrong_unit_are_flagged(read, name, low, high):
    days = years(days=40).assign(**{name: np.linspace(low, high, 40)})
    assert flagged(read(days), name) == dict.fromkeys(range(40), "unit")


def test_the_wrong_hemisphere_is_not_blamed_on_the_unit(read):
    assert set(flagged(read(years(-45), lat=45), "sw_in").values()) == {"latitude"}


def test_values_that_contradict_each_other_are_flagged(read):
    text = "date,sw_in,sw_out,lw_in,lw_out,net_radiation,t_min,t_max\n2020-07-01,300,60,350,450,290,20,10\n"
    assert read(text).table["flags"][0] == "net_radiation:inconsistent;t_min:inconsistent;t_max:inconsistent"


def test_repeated_days_merge_and_only_a_disagreement_is_flagged(read):
    table = read("date,sw_in,tmax\n2020-07-02,,31\n2020-07-01,250,30\n2020-07-02,251,31\n2020-07-01,200,30\n").table
    assert table[["sw_in", "t_max", "flags"]].to_numpy().tolist() == [[250, 30, "sw_in:conflict"], [251, 31, ""]]


def test_two_stations_without_a_known_column_for_them_are_refused(read, refusal):
    both = pd.concat([years(days=20).assign(mast="a"), years(days=20).assign(mast="b", sw_in=lambda t: t["sw_in"] + 1)])
    assert "--column site=HEADER" in refusal(both)
    assert len(read(both, columns=["site=mast"]).table) == 40


def test_an_estimate_stays_an_estimate_through_a_file(read, tmp_path):
    table = read(years(days=3)).table
    table["flags"] = flags.marked(table, "sw_in", table.index == 1, flags.ESTIMATED)
    write_csv(table, tmp_path / "filled.csv")
    again = read((tmp_path / "filled.csv").read_text()).table
    assert flags.counts(again) == {"sw_in": {"estimated": 1}}
    assert flags.usable(again, "sw_in").isna().tolist() == [False, True, False]


def test_a_few_spikes_in_a_short_record_do_not_condemn_the_rest(read):
    days = years(days=10)
    days.loc[[1, 4, 7], "sw_in"] = 500
    assert flagged(read(days), "sw_in") == dict.fromkeys([1, 4, 7], "above_ra")


def test_pressure_reduced_to_sea_level_is_not_the_station_s(read):
    assert flagged(read("date,pressure\n2020-07-01,1013\n2020-07-02,860\n", elevation=1361), "pressure") == {
        0: "inconsistent"
    }
