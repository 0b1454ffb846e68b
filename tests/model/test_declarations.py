"""A method's inputs and the glossary's variables are declared, and the model holds both to their declarations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from solar import radiation_budget
from solar.glossary import DAILY, Variable
from solar.glossary.quality import Flags
from solar.job.period import Period
from solar.model import METHODS
from solar.model.ground import Ground
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.model.observations import labelled
from solar.model.run import run_model
from solar.model.variables import FORMULAS
from solar.pipeline.compute.tile_inputs import TileInputs
from solar.store.cube import Cube
from tests.support.datasets import SERIES, as_table, uniform
from tests.support.scenes import DAYS

DATES = np.datetime64("2010-07-01") + np.arange(3)
GROUND = Ground.level(*np.float32([[38], [45], [1300]]))


def add_variable(monkeypatch, variable, formula):
    monkeypatch.setitem(DAILY, variable.name, variable)
    monkeypatch.setitem(FORMULAS, variable.name, formula)


def read_by_a_method(read, *inputs):
    method = replace(METHODS["default"], fluxes=lambda _, observed: {"albedo": read(observed)})
    return run_model(method, GROUND, inputs, DATES, ["albedo"]).albedo.values[:, 0]


def test_an_undeclared_name_fails_whether_it_is_passed_or_read():
    with pytest.raises(LookupError, match=r"`dewpoint`.*`dew_point`"):
        run_model(METHODS["default"], GROUND, [labelled({"dewpoint": np.float32([280])})], DATES, ["sw_in"])
    for read in (lambda observed: observed.get("coarse_sw"), lambda observed: "coarse_sw" in observed):
        with pytest.raises(LookupError, match=r"`coarse_sw`.*`coarse_sw_in`"):
            read_by_a_method(read)


def test_a_read_beyond_the_declared_time_window_fails():
    with pytest.raises(LookupError, match="2 days away, but its time window is 1"):
        read_by_a_method(lambda observed: observed.padded(1).get("dew_point", margin=1))


def test_an_input_in_another_unit_fails():
    inputs = labelled({"dew_point": np.float32([7])})
    inputs.dew_point.attrs["units"] = "degC"
    with pytest.raises(ValueError, match="degC, but is declared in K"):
        run_model(METHODS["default"], GROUND, [inputs], DATES, ["sw_in"])


@pytest.mark.parametrize(
    ("first_day", "expected"),
    [(-2, [0.75, np.nan, np.nan]), (1, [np.nan, 0.25, 0.5]), (9, [np.nan] * 3), (-9, [np.nan] * 3)],
)
def test_an_input_is_placed_by_its_dates_and_is_nan_elsewhere(first_day, expected):
    inputs = labelled({"albedo": np.float32([[0.25], [0.5], [0.75]])}, DATES + first_day)
    np.testing.assert_equal(read_by_a_method(lambda observed: observed.get("albedo"), inputs), expected)


def test_no_time_window_is_longer_than_the_stores_hold():
    for method in METHODS.values():
        windows = [one.days for one in method.inputs.values()] + [halo.days for halo in method.halos]
        assert max(windows) <= MAX_WINDOW_DAYS


@pytest.mark.parametrize("method", METHODS)
def test_a_new_variable_is_its_entry_and_its_function(monkeypatch, solar, method):
    needs = ("sw_in", "sw_net", "air_temperature", "coarse_sw_in")  # two variables, a quantity and an input
    toy = Variable("toy", "Toy", "1", (0, 2000), step=1 / 4, needs=needs)
    add_variable(
        monkeypatch,
        toy,
        lambda sw_in, sw_net, air_temperature, coarse_sw_in: sw_in - sw_net + air_temperature + coarse_sw_in,
    )
    table = as_table(uniform(), 0, 0)
    table.to_csv("in.csv")
    solar("points", "in.csv", "--out", "out.csv", "--method", method).ok()
    cell = radiation_budget(uniform(), method=method).isel(y=0, x=0)
    for result in (pd.read_csv("out.csv"), radiation_budget(table, method=method), cell):
        expected = result["sw_in"] - result["sw_net"] + SERIES["air_temperature"] + SERIES["coarse_sw_in"]
        np.testing.assert_allclose(result["toy"], expected, atol=1 / 8)
        assert np.nanmax(result["toy"] % 0.25) == 0


def test_a_variable_that_is_not_usual_comes_only_when_it_is_asked_for(monkeypatch):
    monkeypatch.setitem(DAILY, "day_length", Variable("day_length", "Day length", "h", (0, 24), usual=False))
    assert "day_length" not in radiation_budget(uniform())
    result = radiation_budget(uniform(), variables="day_length")
    assert "net_radiation" in result
    assert result.day_length[0, 0, 0] == pytest.approx(14.6, abs=0.1)  # FAO-56, table 2.7, at 38° N


def test_a_variable_that_nothing_gives_fails_and_is_not_left_empty(monkeypatch):
    monkeypatch.setitem(DAILY, "sw_out", Variable("sw_out", "Reflected shortwave", "W m-2", (0, 1000)))
    with pytest.raises(LookupError, match="`sw_out` has no `needs`"):
        radiation_budget(uniform())


def test_further_flags_are_a_variable_of_their_own(monkeypatch):
    class Weather(Flags):
        WARM = 1 << 0
        MUGGY = 1 << 31

    def flags(air_temperature, dew_point):
        return Weather.WARM.where(air_temperature > 296.5) | Weather.MUGGY.where(dew_point > 285)

    before = radiation_budget(uniform())
    needs = ("air_temperature", "dew_point")
    word = Variable("weather_flags", "Weather", "", (0, 2**32 - 1), dtype="uint32", flags=Weather, needs=needs)
    add_variable(monkeypatch, word, flags)
    result = radiation_budget(uniform())
    assert result.weather_flags[:, 0, 0].values.tolist() == [1, 2**31, 0, 2**31, 1, 1]
    assert result.weather_flags.attrs["flag_meanings"] == "warm muggy"
    assert result.quality.identical(before.quality)


@pytest.fixture
def block(pristine_root):
    inputs = Cube.open(str(pristine_root / "inputs.zarr"))
    settings = Cube.open(str(pristine_root / "radiation.zarr")).layout.settings
    return TileInputs(inputs, inputs.layout.tiles()[0], DAYS, settings)


def test_a_block_maps_only_the_variables_that_it_is_asked_for(block, pristine_maps, monkeypatch):
    reflected = Variable("sw_out", "Reflected", "W m-2", (0, 1000), step=1 / 32, needs=("sw_in", "sw_net"))
    add_variable(monkeypatch, reflected, lambda sw_in, sw_net: sw_in - sw_net)
    [(_, layers)] = block.maps(Period(DAYS.end, DAYS.end), ["sw_out"])
    assert list(layers) == ["sw_out"]
    np.testing.assert_equal(layers["sw_out"], (pristine_maps.sw_in - pristine_maps.sw_net)[-1].values)


def test_a_block_knows_its_reads_before_the_first(block, monkeypatch):
    read, read_all_checked = [], Cube.read_all_checked

    def watched(cube, tile, wanted):
        read.extend((cube, name, tile, day) for name, day, _ in wanted)
        return read_all_checked(cube, tile, wanted)

    monkeypatch.setattr(Cube, "read_all_checked", watched)
    expected = list(block.reads(DAYS))
    assert read == []
    list(block.maps(DAYS, ["sw_in"]))
    assert read == expected
    assert len({shard.store for shard in expected}) == 2  # the tile's own inputs, and its surroundings
