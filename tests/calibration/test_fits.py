import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solar.calibration import fitting, splits
from solar.calibration.declarations import MODELS, PRESETS
from solar.calibration.fitting import Unfit, fit
from solar.calibration.model import preset
from solar.calibration.ranking import calibrate
from solar.calibration.symbols import arrays, from_table
from solar.cli.commands.calibrate import Split
from solar.messages.errors import BadInput
from solar.physics.network import Scale
from solar.physics.station_models import fao56_sky, weather_factors
from solar.stations.hints import Hints
from solar.stations.read import read_stations

# Rs/Ra as Majnooni-Heris et al. print it; r is the root of the temperature's range.
PRINTED = {
    "angstrom": lambda s, t, r: 0.31 + 0.60 * s,
    "hargreaves": lambda s, t, r: 0.1715 * r,
    "hargreaves1985": lambda s, t, r: 0.155 * r + 0.073,
    "majnooni9": lambda s, t, r: (-0.14 + 0.136 * r + 0.60 * s) + (0.54 - 0.194 * r + 0.152 * s) * s,
    "majnooni10": lambda s, t, r: (0.167 + 0.009 * t + 0.150 * s) + (0.842 - 0.017 * t - 0.118 * s) * s,
    "majnooni11": lambda s, t, r: (-0.08 + 0.11 * r) + (1.17 - 0.16 * r) * s,
    "majnooni12": lambda s, t, r: (0.167 + 0.010 * t) + (0.893 - 0.019 * t) * s,
    "majnooni13": lambda s, t, r: 0.36 - 0.004 * t + 0.627 * s,
    "majnooni14": lambda s, t, r: 0.254 - 0.005 * t + 0.036 * r + 0.569 * s,
}


def fitted(name, days, **choices):
    return fit(name, MODELS[name], days, **choices)


def test_ra_and_day_length_are_those_of_fao56_examples_8_and_9():
    ra, hours = fao56_sky(np.radians([-20.0]), np.array(["2001-09-03"], "M8[D]"))
    assert (ra[0], hours[0]) == pytest.approx((32.2, 11.7), abs=0.05)


def test_vapour_pressure_deficit_is_that_of_fao56_example_5():
    factors = weather_factors(*np.array([[18.0], [25.0], [np.nan], [68.0]]))
    assert factors["D"][0] == pytest.approx(2.616 - 1.78, abs=0.005)
    assert factors["T"][0] == 21.5


@pytest.mark.parametrize("name", PRINTED)
def test_a_printed_equation_equals_its_preset_and_is_recovered_by_a_fit(name, station):
    days = from_table(station())
    days["Rs"] = days.Ra * PRINTED[name](days.s, days["T"], days.root_dT)
    published = preset(f"shiraz_{name}").function
    np.testing.assert_allclose(published(arrays(days)), days.Rs)
    assert fitted(name, days).model.function.coefficients == pytest.approx(published.coefficients, abs=1e-8)


def test_the_forms_without_a_preset_recover_known_coefficients(station):
    d = from_table(station())
    weather = 0.3 + 0.5 * d.s - 0.01 * d["T"] + 3e-4 * d["T"] ** 2 + 0.013 * d.dT - 3e-4 * d.dT**2
    truths = {
        "rietveld": (d.Ra * ((0.26 + 0.4 * d.s) + (0.46 - 0.25 * d.s) * d.s), [0.26, 0.86, -0.25]),
        "allen": (np.where(d.s >= 0.8, 0.8 * d.Ra - 1.5, 1), [0.8, 1.5]),
        "majnooni15": (
            d.Ra * (weather - 0.08 * d.D + 0.01 * d.D**2 - 0.0035 * d.P - 0.001 * d.RH),
            [0.3, 0.5, -0.01, 3e-4, 0.013, -3e-4, -0.08, 0.01, -0.0035, -0.001],
        ),
    }
    for name, (radiation, expected) in truths.items():
        found = fitted(name, d.assign(Rs=radiation))
        assert list(found.model.function.coefficients.values()) == pytest.approx(expected, abs=1e-8)
    assert "collinear" in fitted("rietveld", d).warnings[0]


def test_intervals_hold_the_truth_95_times_in_100_though_errors_persist(station):
    days, held = from_table(station(days=730, noise=0)), []
    for seed in range(120):
        errors = pd.Series(np.random.default_rng(seed).normal(0, 0.1, len(days))).ewm(alpha=0.15).mean()
        low, high = fitted("angstrom", days.assign(Rs=days.Rs + days.Ra * errors)).intervals["a"]
        held.append(low < 0.22 < high)
    assert 0.88 <= np.mean(held) <= 0.995


@pytest.mark.parametrize(
    ("file", "lat", "angstrom", "hargreaves"),
    [
        ("meteoswiss/VS_NBCN.csv", 46.2186, (0.2512, 0.5529, 1.557), (0.1560, 3.283)),
        ("knmi/etmgeg_260.txt", 52.10, (0.1815, 0.5756, 1.451), (0.1419, 3.230)),
        ("dwd/produkt_st_tag_19790101_20220831_05906.txt", 49.509, (0.1953, 0.5666, 1.480), None),
        ("geosphere/klima_daily.csv", 47.0778, None, (0.1585, 3.457)),
        ("sirad/Metdata.csv", 54, (0.2089, 0.5612, 1.729), (0.1714, 3.348)),
    ],
)
def test_real_stations_give_the_reference_coefficients(shared, file, lat, angstrom, hargreaves):
    columns = ["sw_in=RAD_MEA:MJ/m2"] if "sirad" in file else []
    days = from_table(read_stations(str(shared / "stations" / file), Hints(lat=lat, columns=columns)).table)
    found = calibrate(days, [] if "VS_NBCN" in file else ["angstrom", "hargreaves"])
    for name, expected in (("angstrom", angstrom), ("hargreaves", hargreaves)):
        assert (name in found.fits) == bool(expected)
        if expected:
            one = found.fits[name]
            assert list(one.model.function.coefficients.values()) == pytest.approx(expected[:-1], abs=5e-4)
            errors = one.model.estimate(arrays(one.days)) - one.days.Rs
            assert (errors**2).mean() ** 0.5 == pytest.approx(expected[-1], abs=0.01)
    if "VS_NBCN" in file:
        assert len(found.fits) == 12 + 2
        assert found.row(found.best).rmse < 0.9 * found.row("angstrom").rmse < found.row("fao56").rmse


def test_a_year_is_scored_by_a_fit_that_never_saw_it(station):
    days = from_table(station(noise=0))
    last = days.date.dt.year == 2003
    brighter = days.assign(Rs=days.Rs * np.where(last, 1.2, 1))
    np.testing.assert_allclose(fitted("angstrom", brighter).left_out[last], days.Rs[last])
    paper = fitted("angstrom", brighter, split="last-third")
    assert paper.left_out.index.equals(days.index[last])
    assert paper.model.function.coefficients == pytest.approx({"a": 0.22, "b": 0.54})


@given(st.integers(30, 2000), st.integers(0, 400), st.integers(1, 3), st.sampled_from(Split))
def test_a_split_parts_no_date_scores_none_twice_and_leaves_days_to_fit_on(count, first, stations, split):
    dates = np.tile(np.datetime64("2001-01-01") + first + np.arange(count), stations)
    tests = splits.folds(dates, split, np.random.default_rng(0)).tests
    assert np.sum(tests, axis=0).max() == 1
    for test in tests:
        assert 0 < test.mean() <= 0.7
        assert not set(dates[test]) & set(dates[~test])


def test_a_model_is_not_ranked_first_for_having_only_easy_days(station):
    table = station()
    table.loc[~table.date.dt.month.isin([12, 1]), ["t_min", "t_max"]] = np.nan
    table["sw_in"] *= 1 + 0.25 * (from_table(table).s - 0.5) ** 2 * 2
    scores = calibrate(from_table(table), ["rietveld", "majnooni13"]).scores.set_index("model")
    assert scores.rmse["majnooni13"] < scores.rmse["rietveld"]
    assert scores.index[0] == "rietveld"


def test_what_the_days_cannot_support_is_skipped_with_its_reason(station):
    days = from_table(station())
    for changed, name, reason in [
        (days[:20], "angstrom", "too few days.*has 20"),
        (days.assign(P=0.0), "majnooni15", "precipitation.*constant"),
        (days.assign(T=3 + 20 * days.s), "majnooni13", "collinear"),
        (from_table(station().drop(columns="sunshine")), "angstrom", "no good values of sunshine"),
    ]:
        with pytest.raises(Unfit, match=reason):
            fitted(name, changed)
    nearly = days.assign(T=3 + 20 * days.s + np.random.default_rng(0).normal(0, 0.005, len(days)))
    assert "nearly collinear" in fitted("majnooni13", nearly).warnings[0]


def test_polar_night_is_left_out_of_the_fit_and_estimated_as_zero(station):
    table = station(lat=78.9, noise=0)
    table["sw_in"] += 0.3  # twilight
    days = from_table(table)
    model = fitted("angstrom", days).model
    assert model.function.coefficients == pytest.approx({"a": 0.22, "b": 0.54}, abs=0.003)
    dark = days.Ra == 0
    assert dark.sum() > 300
    assert (model.estimate(arrays(days))[dark] == 0).all()
    with pytest.raises(BadInput, match="polar night"):
        calibrate(days[dark])


@given(st.sampled_from(sorted(PRESETS)), st.floats(0, 48), st.floats(0, 1), st.floats(-60, 50), st.floats(0, 7))
def test_no_estimate_is_below_zero_or_above_ra(name, ra, s, t, root):
    factors = {"Ra": np.array([ra]), "s": np.array([s]), "T": np.array([t]), "root_dT": np.array([root])}
    assert 0 <= preset(name).estimate(factors)[0] <= ra


def test_inputs_are_scaled_as_in_the_paper():
    values = np.array([10.0, 20, 60])
    assert Scale.of(values).apply(values) == pytest.approx([0.3, 0.4, 0.8])


def with_lst(table, seed=0):
    """Radiation that is a known, curved function of LST, with noise of 0.5 MJ."""
    rng, days = np.random.default_rng(seed), from_table(table)
    rise = 4 + 20 * days.s + rng.uniform(-2, 2, len(days))
    for satellite in ("terra", "aqua"):
        table[f"{satellite}_night_lst"] = table.t_min + 273.15
        table[f"{satellite}_day_lst"] = table.t_min + 273.15 + rise
    days = from_table(table)
    return days.assign(Rs=days.Ra * (0.5 + 0.25 * np.tanh((days.terra_range - 14) / 4)) + rng.normal(0, 0.5, len(days)))


@pytest.mark.parametrize("number", "1234")
def test_a_network_gets_down_to_the_noise_where_its_linear_twin_cannot(number, station, monkeypatch):
    if number != "2":
        monkeypatch.setattr(fitting, "HIDDEN_SIZES", range(4, 7))
    found = calibrate(with_lst(station()), [f"ann{number}", f"linear{number}"])
    assert found.row(f"ann{number}").rmse < 0.6 < 1.2 < found.row(f"linear{number}").rmse
    assert found.row(f"ann{number}").n == found.row(f"linear{number}").n == 365
    assert number != "2" or list(found.fits["ann2"].search) == list(range(1, 31))


@pytest.mark.parametrize("split", ["years", "random"])
def test_a_network_is_seeded_and_its_test_days_choose_nothing(split, station, monkeypatch):
    monkeypatch.setattr(fitting, "HIDDEN_SIZES", range(1, 4))
    days = with_lst(station())
    first = fitted("ann2", days, split=split)
    assert len(first.left_out) == (365 if split == "years" else 329)
    days.loc[first.left_out.index, ["Rs", "terra_root_range"]] *= 1.5
    assert fitted("ann2", days, split=split).model.function.coefficients == first.model.function.coefficients
    assert fitted("ann2", days, split=split, seed=1).model.function.coefficients != first.model.function.coefficients


def test_air_temperature_is_regressed_on_lst(station):
    table = station()
    table["aqua_night_lst"] = (table.t_min - 1.5) / 0.9 + 273.15
    row = calibrate(from_table(table), ["angstrom"]).air_temperature.set_index("regression").loc["Tmin on aqua_night"]
    assert (row.a, row.b, row.r2) == pytest.approx((1.5, 0.9, 1))
