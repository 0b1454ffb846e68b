"""Real swaths against what others have mapped. Each must fit best where it lies, and worse when moved."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pvlib
import pytest
from pyhdf.SD import SD

from solar.job.grid import Grid
from solar.sources.swaths import products
from solar.sources.swaths.reader import open_swath

pytestmark = pytest.mark.slow


def best_shift(misfit, steps):
    shifts = [(down, across) for down in steps for across in steps]
    return min(shifts, key=lambda shift: misfit(lambda values: np.roll(values, shift, (0, 1))))


def test_night_temperatures_match_nasas_own_tile(shared):
    grid = Grid.covering((33, 51, 52, 59), 4326, 0.01)
    with open_swath(next(shared.glob("granules/MOD11_L2.*")), products.TEMPERATURE) as swath:
        ours = swath.on_grid(["lst", "view_time"], grid)
    tile, (lon, lat) = SD(str(next(shared.glob("granules/MOD11A1.A2020048.*")))), grid.centres()
    rows, columns = ((60 - lat) * 120).astype(int), np.floor((lon * np.cos(np.radians(lat)) - 20) * 120).astype(int)
    inside = (columns >= 0) & (columns < 1200)
    lst, hours = (tile.select(name)[:][rows, columns.clip(0, 1199)] for name in ("LST_Night_1km", "Night_view_time"))
    theirs = np.where(inside & (lst > 0) & (np.abs(hours / 10 - ours["view_time"]) < 0.25), lst * 0.02, np.nan)

    def misfit(move):
        return np.nanmean(np.abs(move(ours["lst"]) - theirs))

    assert np.isfinite(theirs + ours["lst"]).sum() > 50_000
    assert misfit(lambda values: values) < 0.3
    assert best_shift(misfit, (-1, 0, 1)) == (0, 0)


def test_water_vapour_lies_under_the_sun_that_it_reports_and_thins_up_greenlands_ice(shared):
    grid = Grid.covering((-60, 52, -20, 69), 4326, 1 / 12)
    with open_swath(next(shared.glob("granules/MOD05_L2.*")), products.WATER_VAPOUR) as swath:
        ours = swath.on_grid(["solar_zenith", "time", "water_vapour_infrared"], grid)
    (lon, lat), seen = grid.centres(), np.isfinite(ours["solar_zenith"])
    times, expected = pd.DatetimeIndex(ours["time"][seen], tz="UTC"), np.full(grid.shape, np.nan)
    expected[seen] = pvlib.solarposition.spa_python(times, lat[seen], lon[seen])["zenith"]

    def misfit(move):
        return np.nanmedian(np.abs(move(ours["solar_zenith"]) - expected))

    assert seen.mean() > 0.5
    assert misfit(lambda values: values) < 0.02  # degrees, or 2 km
    assert best_shift(misfit, (-1, 0, 1)) == (0, 0)

    with h5py.File(Path(pvlib.__file__).parent / "data" / "Altitude.h5") as file:  # in cells of 5 minutes; 255 is sea
        height = file["Altitude"][:][((90 - lat) * 12).astype(int), ((lon + 180) * 12).astype(int)] % 255
    known = (lat > 60) & ((water := ours["water_vapour_infrared"]) > 0)
    assert np.corrcoef(np.log(water[known]), height[known])[0, 1] < -0.5
