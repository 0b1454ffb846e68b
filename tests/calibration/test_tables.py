import numpy as np
import pandas as pd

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
