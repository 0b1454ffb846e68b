import numpy as np
import pandas as pd
import pvlib
import pytest
from scipy.ndimage import gaussian_filter

from solar.model.at_overpass import REGRESSORS, TEHRAN, Fitted, Flag, PlaceAndTime, estimate
from solar.physics import reflected
from solar.physics.stripes import destripe

NOON = PlaceAndTime(np.array([35.47]), np.array([51.68]), np.array([1020.0]), np.array(["2006-07-27T08:40"], "M8[s]"))


def one(**layers):
    return {name: np.array([value], float) for name, value in layers.items()}


def tang(reflectance, cloudy=0, zenith=25.842):
    layers = one(toa_reflectance=reflectance, cloudy=cloudy, solar_zenith=zenith, surface_class=1, water_vapour=15)
    return {name: values[0] for name, values in estimate(None, layers, NOON).items()}


def test_tang_meets_its_check_values():
    assert reflected.tang_line(np.array(reflected.LAND), 0.9, 1.5) == pytest.approx((0.845, 1.129), abs=5e-4)
    found, above = tang(0.22), 1367 * 0.9 / 1.0155**2
    assert found["sw_net"] == pytest.approx(0.596 * above, rel=1e-3)
    assert found["albedo"] == pytest.approx(0.19 / 0.7704**2)
    assert found["sw_in"] == pytest.approx(0.596 * above / (1 - 0.3201), rel=1e-3)
    assert found["quality"] == Flag.SEEN


@pytest.mark.parametrize("surface", [reflected.LAND, reflected.WATER, reflected.SNOW])
def test_air_absorbs_about_a_fifth_over_every_surface(surface):
    intercept, slope = reflected.tang_line(np.array(surface), 0.9, 1.5)
    assert 0.15 < 1 - 0.22 - (intercept - slope * 0.22) < 0.25


def test_tang_gives_no_incoming_light_where_its_albedo_cannot_hold():
    for found, flag in ((tang(0.3, cloudy=1), Flag.CLOUDY), (tang(0.5), Flag.IMPOSSIBLE)):
        assert np.isnan([found["sw_in"], found["albedo"]]).all()
        assert found["sw_net"] > 0
        assert found["quality"] == Flag.SEEN | flag
    assert tang(0.22, zenith=85)["quality"] == Flag.SEEN | Flag.LOW_SUN
    assert tang(np.nan)["quality"] == Flag.SEEN | Flag.INPUT_MISSING
    assert tang(np.nan, zenith=np.nan)["quality"] == 0


def test_bands_are_weighed_by_their_sunlight():
    weights = [0.221, 0.135, 0.279, 0.256, 0.064, 0.032, 0.013]
    assert reflected.broadband_reflectance(np.eye(7)) == pytest.approx(weights, abs=5e-4)


def test_snow_and_water_differ_in_the_near_infrared():
    bands = np.array([[0.3, 0.2, 0.3], [0.7, 0.8, 0.1], [0.11, 0.08, 0.01], [0.3, 0.2, np.nan]]).T
    np.testing.assert_equal(reflected.surface_class(*bands), [reflected.LAND, reflected.SNOW, reflected.WATER, np.nan])


@pytest.mark.parametrize(("reflectance", "clearness"), [(0.122, 0.78), (0.528, 0.56), (0.934, 0.34)])
def test_cloud_index_follows_the_published_line(reflectance, clearness):
    layers = one(channel_1=reflectance, ground_reflectance=0.122, cloud_reflectance=0.934, solar_zenith=20)
    found = estimate(TEHRAN, layers, NOON)
    assert found["sw_in"] / found["extraterrestrial"] == pytest.approx(clearness)


def test_band_regression_scales_its_terms_as_published():
    above = reflected.fao56_extraterrestrial(NOON.latitude, NOON.longitude, NOON.time)[0]
    printed = dict(zip((f"b{n}" for n in range(7)), (0.066, -0.501, 0.343, -0.044, -0.129, 0.416, 0.638), strict=True))
    ranges = dict(zip(REGRESSORS, [(0.1, 0.9)] * 2 + [(240, 330)] * 3 + [(600, above)], strict=True))
    layers = one(channel_1=0.9, channel_2=0.5, channel_3=330, channel_4=285, channel_5=330, solar_zenith=20)
    found = estimate(Fitted("band_regression", printed, ranges | {"sw_in": (50, 1050)}), layers, NOON)
    assert found["sw_in"] == pytest.approx(50 + 1000 * (0.066 - 0.501 + 0.343 / 2 - 0.044 - 0.129 / 2 + 0.416 + 0.638))


def test_instant_ra_matches_fao56s_example_and_pvlib():
    minutes = np.datetime64("2001-10-01T15:00:30") + np.arange(60) * 60  # example 19: 14 to 15 h, in the zone of 15° W
    assert reflected.fao56_extraterrestrial(16.217, -16.25, minutes).mean() * 0.0036 == pytest.approx(3.543, abs=0.005)
    times = pd.date_range("2008-01-01 09:00", periods=40, freq="217h", tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(times, -35.0, 151.0)["zenith"]
    found = reflected.cos_zenith_at(-35.0, 151.0, times.tz_localize(None).to_numpy())
    assert found == pytest.approx(np.cos(np.radians(zenith)).to_numpy(), abs=5e-4)


def landscape(seed, scans=30):
    """Smooth ground with grain, a shore along a row, and bright clouds."""
    rng, shape = np.random.default_rng(seed), (10 * scans, 400)
    image = 0.25 + 0.8 * gaussian_filter(rng.normal(size=shape), 6) + rng.normal(0, 0.005, shape)
    image[: 3 * scans + 4] -= 0.1
    return (image + 0.5 * (gaussian_filter(rng.normal(size=shape), 4) > 0.08)).astype(np.float32)


@pytest.mark.parametrize("scans", [2, 8, 30])
def test_destriping_leaves_a_clean_image_alone(scans):
    for clean in (landscape(seed, scans) for seed in range(8)):
        clean[3:17, 50:90] = np.nan
        np.testing.assert_array_equal(destripe(clean, 10), clean)


@pytest.mark.parametrize(("gain", "offset"), [(1.1, 0), (1, -0.02), (0.9, 0.05)])
def test_destriping_removes_planted_stripes_and_touches_no_other_row(gain, offset):
    clean, rows = landscape(1), np.isin(np.arange(300) % 10, (3, 7))
    striped = np.where(rows[:, None], clean * gain + offset, clean)
    mended = destripe(striped, 10)
    np.testing.assert_array_equal(mended[~rows], clean[~rows])
    assert np.abs(mended - clean).mean() < 0.15 * np.abs(striped - clean).mean()


def test_dead_detectors_are_bridged():
    clean = np.linspace(0.1, 0.4, 40)[:, None] + np.zeros(5)
    assert destripe(np.where(np.isin(np.arange(40) % 10, (4, 5))[:, None], np.nan, clean), 10) == pytest.approx(clean)
