import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from solar.calibration import fitting
from solar.calibration.model_file import load_model
from solar.calibration.stored_lst import with_stored_lst
from solar.calibration.symbols import arrays, from_table
from solar.calibration.tables import read_table
from solar.messages.errors import BadInput
from solar.stations import flags
from solar.stations.hints import Hints
from solar.stations.read import Reading, read_stations
from solar.store.cube import Cube

ANGSTROM = {"model": "angstrom", "coefficients": {"a": 0.2, "b": 0.6}}


def saved(path):
    return json.loads(Path(path).read_text())


def test_calibrate_writes_scores_models_and_a_page_and_says_what_it_skipped(solar, station):
    table = station(site="<b>=A</b>").drop(columns="humidity")
    table.loc[:9, "sunshine"] = 23  # longer than the day
    table.to_csv("a.csv", index=False)
    ran = solar("calibrate", "a.csv", "--out", "fit").ok()
    scores = pd.read_csv("fit/scores.csv").set_index("model")
    assert list(scores)[:5] == ["n", "rmse", "mbe", "r2", "nse"]
    assert {path.stem for path in Path("fit").glob("*.json")} == set(scores.index)
    assert scores.n["angstrom"] == scores.n["fao56"] == 1085
    days = from_table(table)[10:]
    assert scores.mbe["fao56"] == pytest.approx((days.Ra * (0.25 + 0.5 * days.s) - days.Rs).mean(), abs=1e-3)
    model = saved("fit/angstrom.json")
    assert model["coefficients"] == pytest.approx({"a": 0.22, "b": 0.54}, abs=0.01)
    assert model["intervals"]["b"][0] < 0.54 < model["intervals"]["b"][1]
    assert model["range"]["s"] == pytest.approx([0, 1], abs=0.01)
    assert "majnooni15: no good values of humidity" in ran.out
    page = Path("fit/index.html").read_text()
    assert "&lt;b&gt;=A" in page
    assert "<b>=A" not in page


def test_stations_are_fitted_pooled_or_singly(solar, station):
    parts = [station(site="../a", a=0.18), station(site="b", a=0.26, seed=1), station(site="short", days=9)]
    pd.concat(parts).to_csv("all.csv", index=False)
    solar("calibrate", "all.csv", "--model", "angstrom", "--out", "pooled").ok()
    assert saved("pooled/angstrom.json")["coefficients"]["a"] == pytest.approx(0.22, abs=0.01)
    ran = solar("calibrate", "all.csv", "--model", "angstrom", "--each", "--out", "each").ok()
    found = [saved(f"each/{site}/angstrom.json")["coefficients"]["a"] for site in "ab"]
    assert found == pytest.approx([0.18, 0.26], abs=0.01)
    assert set(pd.read_csv("each/scores.csv").site) == {"../a", "b"}
    assert "short is left out" in ran.out


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table[:12], "too few days"),
        (lambda table: table.drop(columns="sw_in"), "no good value of sw_in"),
        (lambda table: table.drop(columns="lat"), "--lat"),
        (lambda table: table[["date", "lat", "sw_in"]].assign(sunshine=5.0), "no good values of sunshine"),
        (lambda table: table.assign(terra_day_lst=table.t_max), "kelvin"),
    ],
)
def test_a_file_that_allows_no_fit_is_refused_and_nothing_is_written(solar, station, change, words):
    change(station(days=100)).to_csv("a.csv", index=False)
    ran = solar("calibrate", "a.csv", "--out", "fit")
    assert ran.status == 2
    assert words in ran.err
    assert not Path("fit").exists()


def test_a_points_table_trains_the_day_only_network_whose_file_gives_the_scored_values(solar, station, monkeypatch):
    monkeypatch.setattr(fitting, "HIDDEN_SIZES", range(2, 4))
    table = pd.concat([station(site="a"), station(site="b", seed=1)], ignore_index=True)
    table = table.assign(terra_day_lst=280 + table.sw_in / 10, coarse_sw_in=100.0, air_temperature=table.t_min + 280)
    table = table.rename(columns={"sw_in": "obs_sw_in"}).drop(columns=["sunshine", "t_min", "t_max"])
    table.sample(frac=1, random_state=0).to_csv("points.csv", index=False)
    solar("calibrate", "points.csv", "--out", "fit").ok()
    scores = pd.read_csv("fit/scores.csv").set_index("model")
    assert set(scores.index) == {"ann_terra_day", "linear_terra_day"}
    assert scores.rmse["linear_terra_day"] < 1e-3  # so each row has its own LST
    days = from_table(read_table("points.csv", Hints()).table).query("date >= '2003'")
    errors = load_model("fit/ann_terra_day.json").estimate(arrays(days)) - days.Rs
    assert (errors**2).mean() ** 0.5 == pytest.approx(scores.rmse["ann_terra_day"], abs=1e-4)


def test_lst_from_a_store_is_the_cells_own_on_its_local_day(pristine_root):
    stored = xr.open_zarr(pristine_root / "inputs.zarr", mask_and_scale=True).load()
    store = Cube.open(str(pristine_root / "inputs.zarr"))
    both = (
        stored.terra_day_lst.sel(time="2020-05-15").notnull() & stored.terra_night_lst.sel(time="2020-05-16").notnull()
    )
    row, column = np.argwhere(both.values)[0]
    lon, lat = (each[row, column] for each in store.layout.grid.centres())
    table = pd.DataFrame({"site": "a", "date": pd.to_datetime(["2020-05-15", "2001-01-01"]), "lat": lat, "lon": lon})
    found, cell = with_stored_lst(Reading(table, []), store).table, stored.isel(y=row, x=column)
    assert found.terra_day_lst[0] == pytest.approx(float(cell.terra_day_lst.sel(time="2020-05-15")))
    # At 41° W, 22:30 is past midnight in UTC.
    assert found.terra_night_lst[0] == pytest.approx(float(cell.terra_night_lst.sel(time="2020-05-16")))
    assert np.isnan(found.terra_day_lst[1])
    with pytest.raises(BadInput, match="No station lies on the grid"):
        with_stored_lst(Reading(table.assign(lon=-lon), []), store)


def test_filled_days_are_marked_and_never_read_back_as_measurements(solar, station):
    table = station(days=60, start="2001-06-01")
    table.loc[20:, "sw_in"] = np.nan
    table.loc[50:, "sunshine"] = np.nan
    table.loc[58:, "t_max"] = np.nan
    table.to_csv("a.csv", index=False)
    Path("own.json").write_text(json.dumps(ANGSTROM | {"range": {"s": [0, 0.5]}}), "utf-8-sig")
    solar("fill", "a.csv", "--model", "own.json", "--model", "fao56_hargreaves", "--out", "b.csv").ok()
    filled, days = pd.read_csv("b.csv"), from_table(table)
    expected = (days.Ra * (0.2 + 0.6 * days.s)).fillna(0.16 * days.Ra * days.root_dT) * 11.574
    np.testing.assert_allclose(filled.sw_in, table.sw_in.fillna(expected), atol=0.02)
    assert (
        filled.estimated_by.fillna("").tolist() == [""] * 20 + ["own.json"] * 30 + ["fao56_hargreaves"] * 8 + [""] * 2
    )
    assert (filled.extrapolated[20:50] == (days.s[20:50] > 0.525)).all()
    again = read_stations("b.csv", Hints()).table
    assert flags.usable(again, "sw_in").count() == 20
    assert flags.counts(again)["sw_in"] == {"estimated": 38}


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(ANGSTROM)[:-9],
        "[]",
        "\x80\x04\x95",
        json.dumps(ANGSTROM | {"format_version": 2}),
        json.dumps(ANGSTROM | {"model": "ann2"}),
        json.dumps(ANGSTROM | {"model": "unheard"}),
        json.dumps(ANGSTROM | {"range": {"s": [1, 0]}}),
        *(
            json.dumps(ANGSTROM | {"coefficients": {"a": 0.2} | b})
            for b in ({}, {"b": np.nan}, {"b": "x"}, {"b": 1, "c": 1})
        ),
    ],
)
def test_a_damaged_model_file_is_refused_by_name(solar, content):
    Path("broken.json").write_text(content, "latin-1")
    ran = solar("fill", "a.csv", "--model", "broken.json", "--out", "b.csv")
    assert ran.status == 2
    assert "broken.json" in ran.err
