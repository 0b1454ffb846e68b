import numpy as np
import pandas as pd
import pvlib

from solar.calibration.tables import read_tables
from solar.stations import flags
from solar.stations.hints import Hints


def test_files_that_share_a_station_are_joined_and_their_disagreements_left_out(tmp_path):
    days = pd.DataFrame({"site": "Urmia", "date": pd.date_range("2006-07-01", periods=5), "lat": 37.65, "lon": 45.05})
    days[:4].assign(sw_in=[300, 310, 320, 330]).to_csv(tmp_path / "a.csv", index=False)
    days[2:].assign(sw_in=[320, 250, 340], sunshine=[10, 11, 12]).to_csv(tmp_path / "b.csv", index=False)
    table = read_tables([str(tmp_path / "a.csv"), str(tmp_path / "b.csv")], Hints()).table
    np.testing.assert_array_equal(flags.usable(table, "sw_in"), [300, 310, 320, np.nan, 340])
    np.testing.assert_array_equal(flags.usable(table, "sunshine"), [np.nan, np.nan, 10, 11, 12])


def test_solar_days_that_span_two_files_are_whole(tmp_path):
    hours = pd.DataFrame({"site": "Boulder", "lat": 40, "lon": -105}, pd.date_range("2020-06-01", periods=96, freq="h"))
    sun = pvlib.solarposition.get_solarposition(hours.index + pd.Timedelta(minutes=30), 40, -105)
    hours["sw_in"] = np.round(900 * np.cos(np.radians(sun["zenith"].to_numpy())).clip(0))
    for day, rows in hours.groupby(hours.index.day):
        rows.to_csv(tmp_path / f"{day}.csv", index_label="time (UTC)")
    table = read_tables(sorted(map(str, tmp_path.glob("*.csv"))), Hints()).table
    whole = [hours["sw_in"].iloc[first : first + 24].mean() for first in (7, 31, 55)]  # midnight is at 7 UTC
    np.testing.assert_allclose(pd.Series(flags.usable(table, "sw_in")).dropna(), whole, rtol=0.005)
