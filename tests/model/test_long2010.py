import math

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition

from solar.glossary.quality import Quality
from tests.support.cells import FOUR_PASSES, one_day, plane

INPUTS = {
    "air_temperature": 298.0,
    "dew_point": 283.0,
    "albedo_map": 0.2,
    "terra_emissivity_31": 0.98,
    "terra_emissivity_32": 0.985,
}
SIGMA = 5.67e-8


@pytest.mark.parametrize(("slope", "aspect"), [(0, 0), (35, 100), (50, 250), (80, 0)])
def test_a_day_worked_by_hand_from_the_papers_equations(slope, aspect):
    minutes = pd.date_range("2006-07-27", periods=1440, freq="min", tz="UTC")
    sun = solarposition.spa_python(minutes, 38, 0)
    top = 1367 / solarposition.nrel_earthsun_distance(minutes[720:721]).iloc[0] ** 2
    cos_i = irradiance.aoi_projection(slope, aspect, sun.zenith, sun.azimuth).clip(0) * (sun.zenith < 90)
    pressure, vapour = 101.3 * math.exp(-1300 / 8200), 6.11 * math.exp(2.5e6 / 461 * (1 / 273.15 - 1 / 283))
    mu = np.cos(np.radians(sun.zenith.iloc[[630, 810]].values))
    tau = 0.35 + 0.627 * np.exp(-0.00146 * pressure / mu - 0.075 * ((0.014 * vapour * pressure + 2.1) / mu) ** 0.4)
    direct = tau.mean() * top * cos_i.mean()
    diffuse = np.mean(0.3 * (1 - tau ** (pressure / 101.3 / mu)) * top * mu) * (cos_i > 0).mean()
    xi = 46.5 * vapour / 298
    down = (1 - (1 + xi) * math.exp(-math.sqrt(1.2 + 3 * xi))) * SIGMA * 298**4
    up = 0.9709 * SIGMA * (0.212 * (288 + 291) + 0.288 * (312 + 316)) ** 4

    ours = one_day("long2010", plane(slope=slope, aspect=aspect), **INPUTS)
    expected = {"sw_direct": direct, "sw_diffuse": diffuse, "lw_in": down, "lw_out": up}
    expected["net_radiation"] = 0.8 * (direct + diffuse) + down - up
    assert {name: ours[name] for name in expected} == pytest.approx(expected, abs=0.4)
    assert not ours["quality"] & Quality.SURFACE_TEMPERATURE_FROM_DIURNAL_SHAPE


def test_a_cell_under_cloud_by_day_has_only_clear_sky_values():
    ours = one_day(
        "long2010", passes=FOUR_PASSES | dict.fromkeys(["terra_day", "aqua_day"], (np.nan, np.nan)), **INPUTS
    )
    assert np.isnan([ours[name] for name in ("sw_in", "lw_in", "lw_out", "net_radiation")]).all()
    assert ours["sw_in_clear"] == pytest.approx(one_day("long2010", **INPUTS)["sw_in"], abs=0.01)
    assert ours["quality"] & Quality.CLOUD_SEEN


@pytest.mark.parametrize(
    "passes",
    [
        {"terra_day": FOUR_PASSES["terra_day"]},
        FOUR_PASSES | {"terra_day": (312, 12.0), "aqua_day": (316, 12.0)},
        FOUR_PASSES | {"terra_day": (312, 11.9), "aqua_day": (316, 12.0), "aqua_night": (288, 3.5)},
    ],
    ids=["one overpass", "equal times", "nearly equal times"],
)
def test_without_a_sound_cubic_the_diurnal_shape_stands_in_and_says_so(passes):
    ours = one_day("long2010", passes=passes, **INPUTS)
    assert 296 < (ours["lw_out"] / 0.9709 / SIGMA) ** 0.25 < 305
    assert ours["quality"] & Quality.SURFACE_TEMPERATURE_FROM_DIURNAL_SHAPE
