import numpy as np
import pytest

from solar.physics import atmosphere, humidity


def test_saturation_is_that_of_fao56s_example_3():
    assert humidity.saturation_vapour_pressure(np.array([24.5, 15.0])) == pytest.approx([3.075, 1.705], abs=5e-4)


def test_saturated_air_is_at_its_dew_point():
    air = np.linspace(230, 320, 10)
    assert humidity.dew_point_from_relative_humidity(np.ones(10), air) == pytest.approx(air, abs=1e-9)


def test_specific_humidity_is_the_vapours_share_of_the_mass():
    vapour, dry = 18.015 * 1705, 28.964 * (90_000 - 1705)  # molar mass times partial pressure, for dew at 15 °C
    found = humidity.dew_point_from_specific_humidity(np.array(vapour / (vapour + dry)), np.array(90_000))
    assert found == pytest.approx(288.15, abs=0.01)


def test_the_models_own_vapour_pressure_is_as_near_to_the_magnus_formula_as_it_says():
    celsius = np.array([-20, -10, 0, 10, 20, 30])
    excess = atmosphere.vapour_pressure(celsius + 273.15) / (10 * humidity.saturation_vapour_pressure(celsius)) - 1
    assert excess[[0, -1]] == pytest.approx([0.02, 0.03], abs=0.005)
    assert np.abs(excess[1:-1]).max() < 0.015
