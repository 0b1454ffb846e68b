"""The years after MODIS, on stand-ins for NASA's files."""

import json
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from solar.glossary.quality import Quality
from solar.job.composites import whole_periods
from solar.job.period import Period
from solar.pipeline.ingest.choice import chosen_granules
from solar.sources.granules import parse_name
from solar.sources.products import PRODUCTS
from solar.sources.sensors import sensors_of
from tests.support.basin import BEST, DAY, Basin, flagged
from tests.support.scenes import assert_same_values, rewritten, snapshot

SIGMA = 5.670374e-8


def after(days):
    return DAY + timedelta(days)


@pytest.fixture
def basin(tmp_path, solar):
    return Basin(tmp_path, solar)


def test_a_job_without_an_end_goes_on_with_viirs(basin):
    for days in range(-1, 6):
        basin.viirs_lst("VJ121A1D", after(days))
        basin.viirs_lst("VJ121A1N", after(days), 291)
    for days in range(-1, 2):
        basin.modis_lst("MOD11A1", after(days))
    for days in range(-1, 3):
        basin.modis_lst("MYD11A1", after(days), (318, 291))
    maps = basin.run(end=None, albedo=0.2)

    assert maps.sizes["time"] == 6
    seen = {name: flagged(maps, Quality[f"{name}_SEEN"]).all((1, 2)).tolist() for name in ("TERRA_DAY", "VIIRS_DAY")}
    assert seen == {"TERRA_DAY": [True] * 2 + [False] * 4, "VIIRS_DAY": [False] * 2 + [True] * 4}
    # At 45 degrees east, the night's pass lies under the A-date before.
    assert flagged(maps, Quality.VIIRS_NIGHT_SEEN).all((1, 2)).tolist() == [False] * 3 + [True] * 3
    assert sensors_of(basin.sources(DAY)) == ["Terra MODIS", "Aqua MODIS"]
    assert sensors_of(basin.sources(after(4))) == ["NOAA-20 VIIRS"]
    assert np.abs(np.diff(maps.net_radiation.mean(["y", "x"]))).max() < 12  # the same ground under the same sky


@pytest.mark.parametrize("method", ["default", "long2010"])
@pytest.mark.slow
def test_viirs_gives_what_aqua_gives_from_the_same_sight(tmp_path, solar, method):
    aqua, viirs = Basin(tmp_path / "aqua", solar), Basin(tmp_path / "viirs", solar)
    for day in (after(-1), DAY):
        aqua.modis_lst("MYD11A1", day, (318, 291))
        for half, kelvin in (("D", 318), ("N", 291)):
            viirs.viirs_lst(f"VNP21A1{half}", day, kelvin, emissivity=(0.95, 0.976, 0.976))
    theirs, ours = (one.run(method=method, albedo=0.2) for one in (aqua, viirs))
    np.testing.assert_array_equal(ours.sw_in, theirs.sw_in)
    np.testing.assert_array_equal(ours.lw_in, theirs.lw_in)
    np.testing.assert_allclose(ours.lw_out, theirs.lw_out, atol=1)  # both emissivities come to about 0.972


def test_long2010_lays_its_cubic_through_terra_and_viirs(basin):
    basin.modis_lst("MOD11A1", DAY, (310, 295))
    basin.viirs_lst("VJ221A1D", DAY, 320)
    basin.viirs_lst("VJ221A1N", after(-1), 290)
    maps = basin.run(method="long2010", albedo=0.2)
    mean = 0.212 * (290 + 295) + 0.288 * (310 + 320)
    emissivity = 0.273 + 1.778 * 0.98 - 1.807 * 0.98 * 0.986 - 1.037 * 0.986 + 1.774 * 0.986**2
    np.testing.assert_allclose(maps.lw_out, emissivity * SIGMA * mean**4, atol=0.3)
    assert not flagged(maps, Quality.SURFACE_TEMPERATURE_FROM_DIURNAL_SHAPE).any()


@pytest.mark.parametrize(
    ("stored", "qc", "usable", "verdict"),
    [
        (15000, BEST, True, 0),
        (15000, 0b01 << 14 | 1, True, 1),  # 1.5 to 2 K, and of other quality
        (15000, 0, False, 0),  # worse than 2 K, where MOD11A1's 0 is the best
        (15000, BEST | 0b01 << 4, False, 2),  # thin cirrus
        (15000, BEST | 0b10 << 4, False, 0),  # beside a cloud
        (15000, BEST | 0b11 << 2, False, 0),  # poorly calibrated
        (0, 2, False, 2),
        (0, 3, False, 3),
        (0, 0, False, 2),
    ],
)
def test_viirs_quality_bits(stored, qc, usable, verdict):
    product = PRODUCTS["VJ121A1N"]
    given = {"LST_1KM": stored, "QC": qc, "View_Time": 15}
    layers = {band.variable: band.decode(np.array([given[band.asset], -(2**31)], np.int32)) for band in product.bands}
    screened = product.screen(xr.Dataset({name: ("x", values) for name, values in layers.items()}))
    layers = {name: layer.values for name, layer in screened.items()}
    assert np.isfinite(layers["viirs_night_lst"]).tolist() == [usable, False]
    assert layers["viirs_night_qc"][0] % 4 == verdict
    assert layers["viirs_night_qc"][0] < 255
    assert np.isnan(layers["viirs_night_qc"][1])


@pytest.mark.parametrize(("height", "cloud"), [(1300, True), (-20, True), (0, False)])
@pytest.mark.slow
def test_a_viirs_pixel_without_a_reason_is_cloud_on_land_and_not_at_sea(basin, height, cloud):
    basin.viirs_lst("VJ121A1D", kelvin=0, qc=0)
    assert flagged(basin.run(albedo=0.2, height=height), Quality.CLOUD_SEEN).all() == cloud


def test_a_modis_job_records_nothing_of_the_products_that_it_never_met(pristine_root):
    """So a store from before them has all that a day rests on."""
    records = [json.loads(path.read_text()) for path in (pristine_root / "inputs.zarr").rglob("records/*/2*.json")]
    assert {key[11:] for record in records for key in record["entries"]} == {"MOD11A1", "MYD11A1", "weather"}


class Listed:
    def __init__(self, *names):
        self.all, self.asked = [parse_name(f"{name}.061") for name in names], {}

    def granules(self, needed):
        self.asked |= {product.name: days for product, days in needed.items()}
        return [one for one in self.all if any(one.product == p.name and one.day in needed[p] for p in needed)]


def test_stand_ins_are_sought_only_for_the_days_that_lack_better():
    days = Period(DAY, after(2))
    search = Listed(
        *(f"{name}.A{day:%Y%j}.h21v05" for name in PRODUCTS for day in days if (name, day) != ("MYD11A1", after(2)))
    )
    found = chosen_granules(search, dict.fromkeys(PRODUCTS.values(), days), {(21, 5)})
    last = Period(after(2), after(2))
    modis = dict.fromkeys(("MOD11A1", "MYD11A1", "MOD10A1"), days) | {"MCD43A3": whole_periods(days)}
    assert search.asked == modis | {"VJ121A1D": last, "VJ121A1N": last}
    assert len(found) == 3 * 3 - 1 + 2 + 2  # the days lie in two periods, and each has one composite


@pytest.mark.slow
def test_late_granules_end_in_the_values_of_one_run(basin):
    """Suomi NPP comes first, then NOAA-20, then Terra and Aqua; at last the catalogue loses Aqua."""
    basin.viirs_lst("VNP21A1D", kelvin=300)
    first = basin.run(albedo=0.2)
    basin.viirs_lst("VJ121A1D", kelvin=310)
    assert_same_values(basin.run(albedo=0.2), second := basin.run("second", albedo=0.2))
    assert (second.lw_out > first.lw_out + 10).all()
    basin.modis_lst("MOD11A1")
    aqua = basin.modis_lst("MYD11A1")
    assert_same_values(basin.run(albedo=0.2), third := basin.run("third", albedo=0.2))
    assert sensors_of(basin.sources()) == ["Terra MODIS", "Aqua MODIS"]

    aqua.unlink()
    before = snapshot(basin.folder / "out")
    assert_same_values(basin.run(albedo=0.2), third)
    assert not [name for name in rewritten(before, basin.folder / "out") if "/c/" in name]


@pytest.mark.slow
def test_two_satellites_meet_at_a_tiles_edge_whatever_the_blocks(basin):
    """h21 and h22 meet at 50.49 degrees east. A cloud lies over the west."""
    for day in (DAY, after(1)):
        basin.viirs_lst("VJ121A1D", day, lambda lon, lat: 310 * (lon > 50.45), qc=lambda lon, lat: BEST * (lon > 50.45))
        basin.viirs_lst("VNP21A1D", day, 280)
        basin.viirs_lst("VNP21A1D", day, 312, tile=(22, 5))
    basin.modis_lst("MYD11A1", after(1), tile=(22, 5))
    job = {"centre": (50.49, 37.6), "half": 0.15, "end": after(1), "albedo": 0.2}
    whole = basin.run(**job)
    assert_same_values(whole, basin.run("blocks", tile_cells=16, block_days=1, **job))
    seen = flagged(whole, Quality.VIIRS_DAY_SEEN)[0]
    assert not seen[:, 0].any()
    assert seen[:, -12:].all()
    assert sensors_of(basin.sources()) == ["Aqua MODIS", "NOAA-20 VIIRS", "Suomi NPP VIIRS"]


def test_aqua_and_viirs_together_are_one_look_at_the_sky(tmp_path, solar):
    header = "site,date,lat,lon,elevation,aqua_day_lst,viirs_day_lst\n"
    (tmp_path / "in.csv").write_text(header + "a,2016-07-01,40,0,0,310,\nb,2016-07-01,40,0,0,310,310")
    solar("points", "in.csv", "--out", "out.csv").ok()
    one, both = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)["net_radiation"]
    assert one == pytest.approx(both, abs=0.1)
