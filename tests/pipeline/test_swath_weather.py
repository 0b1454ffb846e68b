"""MOD07 as the weather and MOD06's clouds, on stand-ins for NASA's files."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from pvlib.solarposition import get_solarposition

from solar.glossary.quality import Quality
from solar.physics.atmosphere import cloud_transmittance
from tests.support.basin import DAY, HEIGHT, LAT, LON, Basin, flagged
from tests.support.nasa import archive
from tests.support.scenes import assert_same_values, open_maps, run_job
from tests.support.swaths import LEVELS, Pass, write_mod06, write_mod07

SIGMA = 5.670374e-8
HOURS = {1.5: "MYD", 10.5: "MOD", 13.5: "MYD", 22.5: "MOD"}  # local; UTC is three hours behind
ESTIMATED = Quality.AIR_TEMPERATURE_FROM_LST | Quality.HUMIDITY_ESTIMATED


@pytest.fixture
def basin(tmp_path, solar):
    return Basin(tmp_path, solar)


def overpass(hour, **more):
    start = datetime(DAY.year, DAY.month, DAY.day) + timedelta(hours=hour - 3)
    return Pass(LON, LAT, start, HOURS.get(hour, "MOD"), **{"scans": 6} | more)


def sounding(basin, hour, air, dew, water=1.5, ground=HEIGHT, cell=HEIGHT, clear=None, **more):
    """Standard lapse rates, with `air` and `dew` at the height `cell`. The swath's pixels lie at `ground`."""
    pressure = 1013.25 * (1 - ground / 44330.8) ** 5.25588
    aloft = (air + 0.0065 * (cell - ground)) * (LEVELS / pressure) ** (287.05 * 0.0065 / 9.80665)  # hydrostatic
    above = ((air - aloft) / 0.0065).clip(max=9000)[:, None, None]

    def where_clear(values):
        return lambda lon, lat: np.where(clear(lon, lat) if clear else lon < 999, values, np.nan)

    return write_mod07(
        basin.files,
        overpass(hour, **more),
        Retrieved_Temperature_Profile=where_clear(air - 0.0065 * above),
        Retrieved_Moisture_Profile=where_clear(dew - 0.0045 * above),
        Surface_Pressure=pressure,
        Surface_Elevation=ground,
        Water_Vapor=where_clear(water),
    )


def prata(air, dew):
    water = 46.5 * 6.11 * np.exp(2.5e6 / 461 * (1 / 273.15 - 1 / dew)) / air
    return (1 - (1 + water) * np.exp(-np.sqrt(1.2 + 3 * water))) * SIGMA * air**4


def clear_lst(basin):
    basin.modis_lst("MOD11A1", DAY, (310, 295))
    for day in (DAY - timedelta(1), DAY):
        basin.modis_lst("MYD11A1", day, (320, 290))


@pytest.mark.parametrize(
    ("ground", "cell"), [(HEIGHT, HEIGHT), pytest.param(3200, 4000, marks=pytest.mark.slow)], ids=["plain", "mountain"]
)
def test_long2010_on_the_papers_own_inputs(basin, ground, cell):
    air, dew, water = np.array([280, 290, 294, 283]), np.array([270, 273, 272, 271]), (1, 1, 2.5, 1)
    for values in zip(HOURS, air, dew, water, strict=True):
        sounding(basin, *values, ground=ground, cell=cell)
    clear_lst(basin)
    basin.albedo("MCD43A3", black=200, white=200)
    maps = basin.run(method="long2010", weather="mod07", height=cell)

    weights = np.array([0.212, 0.288, 0.288, 0.212])
    np.testing.assert_allclose(maps.lw_in, prata(weights @ air, weights @ dew), atol=0.8)
    assert not flagged(maps, ESTIMATED | Quality.WEATHER_FILLED).any()

    minutes = np.datetime64(DAY) + np.arange(-180, 1260).astype("timedelta64[m]")
    height = np.cos(np.radians(get_solarposition(minutes, LAT, LON).zenith.to_numpy())).clip(0)
    sun, column = height[[630, 810]], np.array([10, 25]) * np.exp((ground - cell) / 2200)
    tau = 0.35 + 0.627 * np.exp(-0.00146 * 101.3 * np.exp(-cell / 8200) / sun - 0.075 * (column / sun) ** 0.4)
    np.testing.assert_allclose(maps.sw_direct, tau.mean() * 1367 / 1.0155**2 * height.mean(), rtol=0.003)
    np.testing.assert_allclose(maps.sw_net, 0.8 * maps.sw_in, atol=0.1)


@pytest.mark.slow
def test_one_pass_is_flagged_and_taken_for_warmer_than_the_day(basin):
    sounding(basin, 13.5, 300, 280)
    basin.viirs_lst("VJ121A1D")
    maps = basin.run(method="long2010", weather="mod07", albedo=0.2)
    assert flagged(maps, Quality.WEATHER_FILLED).all()
    assert ((maps.lw_in > prata(290, 280)) & (maps.lw_in < prata(297, 280))).all()
    assert "MYD07_L2" in [source.split(".")[0] for source in basin.sources()]


@pytest.mark.slow
def test_the_steeper_of_two_views_counts(basin):
    sounding(basin, 10.5, 295, 280)
    basin.viirs_lst("VJ121A1D")
    alone = basin.run("alone", method="long2010", weather="mod07", albedo=0.2)
    sounding(basin, 9, 270, 260, aside=1000)
    np.testing.assert_array_equal(basin.run(method="long2010", weather="mod07", albedo=0.2).lw_in, alone.lw_in)


@pytest.mark.slow
def test_a_gap_under_cloud_is_flagged_and_leaves_no_outline(basin):
    """MOD07 sees only the west. Its air is 6 K warmer than what LST suggests, and gives way to that further east."""
    for hour in HOURS:
        sounding(basin, hour, 304, 285, clear=lambda lon, lat: lon < LON - 0.6, scans=24)
    clear_lst(basin)
    job = {"weather": "mod07", "albedo": 0.2, "half": 0.8}
    maps = basin.run(**job)
    line = maps.isel(time=0, y=4)
    assert flagged(line, Quality.WEATHER_FILLED)[[0, 40, -1]].tolist() == [False, True, False]
    assert flagged(line, ESTIMATED)[[0, 40, -1]].tolist() == [False, False, True]
    contrast = float(line.lw_in[0] - line.lw_in[-1])
    assert contrast > 20
    assert np.abs(np.diff(line.lw_in)).max() < 0.07 * contrast
    assert_same_values(maps, basin.run("blocks", tile_cells=32, block_days=1, **job))


@pytest.mark.slow
def test_a_truncated_swath_fails_its_own_days_and_a_rerun_heals_them(basin):
    path = sounding(basin, 10.5, 295, 280)
    whole, days = path.read_bytes(), {"end": DAY + timedelta(3), "weather": "mod07", "albedo": 0.2}
    basin.viirs_lst("VJ121A1D")
    job = basin.job(**days)
    path.write_bytes(whole[: len(whole) // 2])
    result = run_job(job, basin.folder / "out")
    assert result.exit_status == 1
    assert all(path.name in message for message in result.outcomes["compute"].failures)
    assert (open_maps(basin.folder / "out").quality > 0).all(["y", "x"]).values.tolist() == [False, True, True, True]
    path.write_bytes(whole)
    assert_same_values(basin.run(**days), basin.run("clean", **days))


@pytest.mark.slow
def test_the_sound_swaths_of_a_bad_ones_date_still_serve(basin):
    """Aqua's passes of one UTC date belong to two local days here."""
    sounding(basin, 13.5, 300, 280)
    basin.viirs_lst("VJ121A1D")
    days = {"end": DAY + timedelta(1), "weather": "mod07", "albedo": 0.2}
    clean = basin.run("clean", **days)
    path = write_mod07(basin.files, Pass(LON, LAT, overpass(1.5).start + timedelta(1), "MYD", scans=6))
    job = basin.job(**days)
    path.write_bytes(path.read_bytes()[:2000])
    assert run_job(job, basin.folder / "out").exit_status == 1
    maps = open_maps(basin.folder / "out")
    assert (maps.quality > 0).all(["y", "x"]).values.tolist() == [True, False]
    np.testing.assert_array_equal(maps.lw_in[0], clean.lw_in[0])
    assert flagged(maps, Quality.PROVISIONAL)[0].all()


@pytest.mark.slow
def test_from_nasa_only_what_is_used_is_fetched_and_that_once(basin, monkeypatch):
    clear_lst(basin)
    basin.albedo("MCD43A3")
    for hour in HOURS:
        sounding(basin, hour, 295, 280)
    used, job = sorted(path.name for path in basin.files.iterdir()), {"weather": "mod07"}
    from_files = basin.run("from_files", **job)
    basin.viirs_lst("VJ121A1D")
    basin.albedo("VJ143MA3")
    basin.write("MCD43A4", DAY, 2400, {"Nadir_Reflectance_Band1": ("int16", 0)})
    write_mod06(basin.files, overpass(10.5))
    with archive(monkeypatch, basin.folder) as nasa:
        for path in basin.files.iterdir():
            nasa.add(path)
        assert_same_values(basin.run(catalog="nasa", **job), from_files)
        assert sorted(path[1:].partition("?")[0] for path, _ in nasa.seen["bucket"]) == used
        assert not [name for name in nasa.searched() if "06_L2" in name]


def test_a_job_is_told_when_it_has_no_profiles(basin):
    basin.viirs_lst("VJ121A1D")
    result = run_job(basin.job(weather="mod07", albedo=0.2), basin.folder / "out")
    assert [days for text, days in result.outcomes["ingest"].warnings.items() if "MOD07" in text] == [{DAY}]
    assert flagged(open_maps(basin.folder / "out"), Quality.AIR_TEMPERATURE_FROM_LST).all()


@pytest.mark.slow
def test_thick_cloud_is_darker_than_thin_without_an_edge(basin):
    basin.modis_lst("MOD11A1", qc=2)
    basin.viirs_lst("VJ121A1N", DAY - timedelta(3), 290)
    job = {"albedo": 0.2, "half": 0.3}
    plain = basin.run(**job).isel(time=0, y=4)
    cloud = {"Cloud_Fraction": 1, "Cloud_Optical_Thickness": lambda lon, lat: np.where(lon < LON, 1, 60)}
    write_mod06(basin.files, overpass(10.5), **cloud)
    write_mod06(basin.files, overpass(22.5), Cloud_Fraction=1)
    line = basin.run(**job).isel(time=0, y=4)
    assert line.sw_in[0] > plain.sw_in[0] + 20
    assert line.sw_in[-1] < plain.sw_in[-1] - 50
    assert line.lw_in[-1] > plain.lw_in[-1]
    assert np.abs(np.diff(line.sw_in)).max() < 0.08 * (line.sw_in[0] - line.sw_in[-1])
    assert [source[:22] for source in basin.sources() if "06_L2" in source] == [f"MOD06_L2.A{DAY:%Y%j}.0730"]


@pytest.mark.slow
def test_a_clear_mod06_adds_nothing_to_a_clear_mask(basin):
    basin.modis_lst("MOD11A1")
    plain = basin.run("plain", albedo=0.2)
    write_mod06(basin.files, overpass(10.5))
    assert_same_values(basin.run(albedo=0.2), plain)


def traced(thickness, cos_zenith, albedo, photons=6000):
    """Light at the ground under a layer of droplets (asymmetry 0.86), by following photons."""
    random, g = np.random.default_rng(1), 0.86
    depth, down, weight, arrived = np.zeros(photons), np.full(photons, cos_zenith), np.ones(photons), 0.0
    while depth.size:
        depth = depth + down * random.exponential(size=depth.size)
        landed = depth > thickness
        arrived += weight[landed].sum()
        turn = (1 + g * g - ((1 - g * g) / (1 - g + 2 * g * random.random(depth.size))) ** 2) / (2 * g)
        sideways = np.sqrt(((1 - down**2) * (1 - turn**2)).clip(0)) * np.cos(2 * np.pi * random.random(depth.size))
        down = np.where(landed, -np.sqrt(random.random(depth.size)), down * turn + sideways)
        weight = weight * np.where(landed, albedo, 0.999)
        alive = (depth >= 0) & (weight > 1e-3)
        depth, down, weight = depth.clip(max=thickness)[alive], down[alive], weight[alive]
    return arrived / photons


@pytest.mark.parametrize("thickness", [0, 2, 10, 40])
@pytest.mark.parametrize(("cos_zenith", "albedo"), [(0.75, 0.15), (0.35, 0.15), (0.5, 0.8)])
def test_cloud_transmittance_agrees_with_traced_photons(thickness, cos_zenith, albedo):
    ours = cloud_transmittance(np.array(thickness), np.array(cos_zenith), np.array(albedo))
    assert ours == pytest.approx(traced(thickness, cos_zenith, albedo), abs=0.06)
