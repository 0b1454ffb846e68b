import json

import numpy as np
import pandas as pd
import pvlib
import pytest

from solar.calibration.overpass.file import load_fitted
from solar.calibration.overpass.table import read_rows, with_ends
from solar.messages.errors import BadInput
from solar.physics.reflected import fao56_extraterrestrial
from solar.stations.instants import mean_around
from solar.tables.sheet import read_sheet
from tests.support.overpasses import avhrr_images
from tests.support.scenes import run_job

LAT, LON = 35.467, 51.683


def overpasses(count=300):
    """Rows that obey the published line, over three years. The channels are in per cent and K."""
    rng = np.random.default_rng(0)
    time = np.datetime64("2005-10-01T08:00") + np.arange(count) * 4 * 1440 + rng.integers(0, 120, count)
    index = np.r_[0, 1, rng.beta(0.5, 2, count - 2)]
    red, noise = 12.2 + index * (93.4 - 12.2), rng.normal(0, 1, (4, count))
    channels = {"B1": red, "B2": red + 5 + noise[0]} | {f"T{n}": 310 - 60 * index + noise[n - 2] for n in (3, 4, 5)}
    sw_in = fao56_extraterrestrial(LAT, LON, time) * (0.78 - 0.44 * index)
    return pd.DataFrame({"time": time, "lat": LAT, "lon": LON, **channels, "obs_sw_in": sw_in})


def test_calibration_recovers_the_line_and_its_files_run_on_a_table(solar, tmp_path):
    table = overpasses()
    table.to_csv("avhrr.csv", index=False)
    solar("calibrate", "avhrr.csv", "--out", "fit").ok()
    assert load_fitted("fit/cloud_index.json").coefficients == pytest.approx({"a": -0.44, "b": 0.78})
    assert json.loads((tmp_path / "fit" / "band_regression.json").read_text("utf-8"))["format_version"] == 1
    scores = pd.read_csv("fit/scores.csv", index_col="model")
    assert (scores["n"] == 300).all()
    assert scores.loc["cloud_index", "rmse"] < 0.01 < scores.loc["band_regression", "rmse"] < 30

    solar("points", "avhrr.csv", "--method", "cloud_index", "--out", "line.csv").ok()
    assert pd.read_csv("line.csv")["sw_in"].to_numpy() == pytest.approx(table["obs_sw_in"].to_numpy(), abs=1e-3)
    solar("points", "avhrr.csv", "--method", "fit/band_regression.json", "--out", "plane.csv").ok()
    found = pd.read_csv("plane.csv")
    design = found[["B1", "B2", "T3", "T4", "T5", "extraterrestrial"]].assign(one=1).to_numpy()
    assert found["sw_in"].to_numpy() == pytest.approx(design @ np.linalg.lstsq(design, found["obs_sw_in"])[0], abs=0.01)


@pytest.mark.slow
def test_local_times_are_noticed_and_an_offset_mends_them(solar):
    table = overpasses(100)
    local = table.pop("time") + pd.Timedelta(hours=3.5)
    table = table.assign(date=local.dt.strftime("%d.%m.%Y"), time=local.dt.strftime("%H:%M"))
    table.rename(columns={"obs_sw_in": "Rs"}).to_csv("local.csv", index=False, sep=";", decimal=",")
    ran = solar("calibrate", "local.csv", "--out", "fit")
    assert (ran.status, "Times must be UTC" in ran.err) == (2, True)
    solar("calibrate", "local.csv", "--out", "fit", "--utc-offset", 3.5, "--model", "cloud_index").ok()
    assert load_fitted("fit/cloud_index.json").coefficients == pytest.approx({"a": -0.44, "b": 0.78})


def test_unnamed_sites_each_keep_their_own_ground(tmp_path):
    near = overpasses(5).assign(site="")
    pd.concat([near, near.assign(lon=52.0, B1=near["B1"] + 5)]).to_csv(tmp_path / "two.csv", index=False)
    rows = with_ends(read_rows(read_sheet(str(tmp_path / "two.csv"))))
    assert rows["ground_reflectance"].unique() == pytest.approx([0.122, 0.172])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:20], "needs overpasses on 30 days"),
        (lambda rows: rows.assign(T4=rows["T4"] - 273.15), "line 2, column T4"),
        (lambda rows: rows.assign(time=rows["time"].dt.date), "has no time of day"),
        (lambda rows: rows.assign(obs_sw_in=rows["obs_sw_in"] / 1000), "Give it in W/m²"),
        (lambda rows: rows.drop(columns="lon"), "has no lon"),
    ],
)
def test_tables_that_cannot_be_fitted_are_refused(solar, change, message):
    change(overpasses(40)).to_csv("avhrr.csv", index=False)
    ran = solar("calibrate", "avhrr.csv", "--out", "fit")
    assert ran.status == 2
    assert message in ran.err


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format_version": 2}, "Upgrade solar"),
        ({"model": "angstrom", "coefficients": {"a": 0.25, "b": 0.5}}, "an overpass needs cloud_index"),
        ({"model": "band_regression", "coefficients": {f"b{n}": 0.1 for n in range(7)}}, "`range` lacks channel_1"),
    ],
)
def test_other_model_files_are_refused(tmp_path, document, message):
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(BadInput, match=message):
        load_fitted(str(tmp_path / "model.json"))


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_a_steady_rise_is_read_at_the_instant_itself(step):
    second = np.arange(-20, 20) * step + 17.0
    samples = pd.DataFrame({"second": second, "step": step, "sw_in": 500 + second / 36})
    assert mean_around(180, samples) == pytest.approx(505, abs=0.05)
    assert np.isnan(mean_around(180, samples[np.abs(second - 180) > max(step, 600) / 2]))


def station(site, lon, first="2006-07-27", last="2006-07-28 23:50"):
    """Ten-minute means of 0.75 Ra, stamped at their start in Iran's standard time."""
    stamps = pd.date_range(first, last, freq="10min")
    middles = (stamps + pd.Timedelta(minutes=5 - 210)).tz_localize("UTC")
    mu = np.cos(np.radians(pvlib.solarposition.get_solarposition(middles, LAT, lon)["zenith"].to_numpy()))
    sw_in = (0.75 * 1367 / 1.0155**2 * np.maximum(mu, 0)).round(2)
    return pd.DataFrame({"site": site, "time": stamps, "lat": LAT, "lon": lon, "sw_in (W/m2)": sw_in})


@pytest.mark.slow
def test_validation_compares_the_maps_with_the_same_minutes(folder, solar):
    times = ["2006-07-27T06:13", "2006-07-27T11:50", "2006-07-28T09:00"]
    folder.use_avhrr(avhrr_images(times, np.array([12.2, 12.2, 93.4])[:, None, None]))
    folder.index()
    run_job(folder.job, folder.out, tile_cells=8)
    pd.concat([station("<b>Pakdasht", LON), station("Far", 53.0)]).to_csv("stations.csv", index=False)

    ran = solar("validate", folder.job, "--stations", "stations.csv")
    assert "time zone is unknown; give --utc-offset" in ran.err
    assert "sw_in_overpass" not in json.loads((folder.out / "report" / "metrics.json").read_text())

    station("Short", LON, "2006-07-27 09:00", "2006-07-27 10:30").to_csv("short.csv", index=False)
    assert "sw_in_overpass" in solar("validate", folder.job, "--stations", "short.csv", "--utc-offset", 3.5).ok().out

    folder.edit("[overpass]", "[validation.thresholds]\nsw_in_overpass = { max_rmse = 100 }\n[overpass]")
    ran = solar("validate", folder.job, "--stations", "stations.csv", "--utc-offset", 3.5, "--window", 3)
    assert (ran.status, "sw_in_overpass: rmse is" in ran.err) == (1, True)
    rows = pd.read_csv(folder.out / "report" / "overpass_matchups.csv")
    assert list(rows["sw_in"] / rows["obs_sw_in"] * 0.75) == pytest.approx([0.78, 0.78, 0.34], rel=0.005)
    assert list(rows["channel_1"]) == pytest.approx([0.122, 0.122, 0.934], abs=1e-4)
    scores = json.loads((folder.out / "report" / "metrics.json").read_text())["sw_in_overpass"]
    assert (scores["n"], scores["mbe"]) == pytest.approx((3, (rows["sw_in"] - rows["obs_sw_in"]).mean()))
    page = (folder.out / "report" / "index.html").read_text("utf-8")
    assert "&lt;b&gt;Pakdasht" in page
    assert "<b>Pakdasht" not in page
    refit = solar("calibrate", folder.out / "report" / "overpass_matchups.csv", "--out", "fit")
    assert (
        "cloud_index: it needs overpasses on 30 days, with channel 1 and a cloud in the series, and has 2" in refit.err
    )


def test_a_row_at_night_is_no_end_of_the_cloud_index(tmp_path):
    table = overpasses(20)
    night = table[:2].assign(time=np.datetime64("2005-10-01T22:00"), B1=[0.0, 99.0])
    pd.concat([table, night]).to_csv(tmp_path / "avhrr.csv", index=False)
    rows = with_ends(read_rows(read_sheet(str(tmp_path / "avhrr.csv"))))
    assert rows.loc[0, ["ground_reflectance", "cloud_reflectance"]].tolist() == pytest.approx([0.122, 0.934])


@pytest.mark.parametrize("header", ["sw_in (J/cm2)", "obs_sw_in [kW/m2]", "Rs (Wh/m2)"])
def test_a_measurement_in_another_unit_is_refused(tmp_path, header):
    overpasses(20).rename(columns={"obs_sw_in": header}).to_csv(tmp_path / "avhrr.csv", index=False)
    with pytest.raises(BadInput, match="must be in W/m2"):
        read_rows(read_sheet(str(tmp_path / "avhrr.csv")))
