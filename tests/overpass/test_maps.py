import json
import shutil
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr

from solar.job.load import load_job
from solar.job.period import Period
from solar.job.region import lay_out
from solar.messages.errors import BadInput
from solar.model.at_overpass import Flag
from solar.pipeline.overpass.stage import OverpassStage
from solar.pipeline.plan import Request, make_plan
from solar.sources.catalogues.server import Unreachable
from solar.stations.positions import cell_at
from solar.store.cube import Cube
from solar.store.objects import Objects
from tests.support import swaths
from tests.support.overpasses import MORNING, avhrr_images
from tests.support.scenes import InProcess, rewritten, snapshot

AFTERNOON = replace(MORNING, start=datetime(2006, 7, 27, 9, 50), satellite="MYD", heading=348, aside=700)
NEXT_DAY = replace(MORNING, start=datetime(2006, 7, 28, 6, 50))
NIGHT = replace(MORNING, start=datetime(2006, 7, 28, 18, 30))
TIMES = ["2006-07-27T08:10", "2006-07-27T09:50", "2006-07-28T09:00"]


def times_of(maps):
    return list(maps.time.values.astype("M8[m]").astype(str))


def test_tang_maps_a_lake_a_cloud_and_land(folder):
    def ground(lon, lat):
        return np.where(lon > 51.72, np.array([0.05, 0.03, 0.1, 0.07, 0.02, 0.01, 0.01])[:, None, None], 0.22)

    folder.add(reflectance=ground, Cloud_Mask_QA=lambda lon, _: np.where(lon < 51.63, 0b11101001, 0b11101111))
    outcome, maps = folder.run(), folder.maps()
    assert (outcome.exit_status, times_of(maps), maps.rio.crs.to_epsg()) == (0, ["2006-07-27T07:30"], 4326)
    assert maps.sw_in.attrs["cell_methods"] == "time: point"
    cloud, land, lake = (maps.isel(time=0, y=6, x=x) for x in (0, 8, 15))
    # By hand, from pvlib's zenith of 22.3 degrees and distance of 1.0155
    assert (land.toa_reflectance, land.albedo, land.water_vapour) == pytest.approx((0.22, 0.3205, 15), abs=5e-4)
    assert (land.sw_net, land.sw_in) == pytest.approx((734, 1080), rel=0.003)
    assert (land.surface_class, lake.surface_class, land.scan_offset) == (1, 2, 1.5)
    assert np.isnan(cloud.sw_in)
    assert cloud.quality == Flag.SEEN | Flag.CLOUDY

    before = snapshot(folder.out / "overpass.zarr")
    assert folder.run(index=False).kept == 1
    assert rewritten(before, folder.out / "overpass.zarr") == []

    folder.edit("tang2006", "cloud_index")
    for choices in ({}, {"force": True, "end": date(2006, 7, 27)}):
        with pytest.raises(BadInput, match=r"`overpass\.method` = tang2006, not cloud_index"):
            folder.run(index=False, **choices)
    assert rewritten(before, folder.out / "overpass.zarr") == []


@pytest.mark.slow
def test_stripes_of_band_5_and_water_vapour_are_removed_whatever_the_blocks(folder):
    overpass, stripes = replace(MORNING, scans=8, aside=1000), 1 + 0.3 * (np.arange(80) % 10 == 4)[:, None]
    bands = np.full((7, 80, 1354), 0.22) + 0.1 * (overpass.lonlat[0] - 51.68).clip(-0.1, 0.1)
    folder.add(overpass, bands, Water_Vapor_Near_Infrared=1.5)
    folder.run(folder.path / "clean")
    bands[4] *= stripes
    folder.add(overpass, bands, Water_Vapor_Near_Infrared=1.5 * stripes + np.zeros(1354))
    folder.run(), folder.run(folder.path / "small", tile_cells=8, block_days=1)
    xr.testing.assert_equal(folder.maps(), folder.maps(folder.path / "small"))
    for name, tolerance in (("toa_reflectance", 3e-4), ("water_vapour", 0.02)):
        assert np.abs(folder.maps()[name] - folder.maps(folder.path / "clean")[name]).max(skipna=False) < tolerance


@pytest.mark.slow
def test_late_and_reprocessed_granules_move_no_map(folder):
    folder.add(NEXT_DAY, 0.2)
    folder.run()
    early_reader = xr.open_zarr(folder.out / "overpass.zarr")
    folder.add(AFTERNOON, 0.15)
    assert (folder.run().written, times_of(folder.maps())) == (1, ["2006-07-28T06:50", "2006-07-27T09:50"])
    assert early_reader.toa_reflectance.values == pytest.approx(0.2, abs=1e-3)
    folder.add(replace(NEXT_DAY, made="2022001000000"), 0.25)
    assert folder.run().written == 1
    folder.run(folder.path / "fresh")
    xr.testing.assert_equal(folder.maps().sortby("time"), folder.maps(folder.path / "fresh"))
    assert list(folder.maps().satellite) == [0, 1]

    for path in folder.granules.glob("MYD*"):
        path.unlink()
    assert folder.run().written == 0
    folder.edit("tang2006", "cloud_index")
    assert folder.run(force=True).exit_status == 0
    maps = folder.maps()
    assert "albedo" not in maps
    assert (maps.channel_1[0].mean(), maps.channel_4[0].mean()) == pytest.approx((0.25, 300), abs=0.05)
    assert maps.sw_in.isnull().all()  # one overpass is no series
    assert (maps.quality[0] == Flag.SEEN | Flag.NO_REFERENCE).all()


@pytest.mark.slow
def test_each_bad_granule_has_its_message_and_fails_alone(folder):
    starts = [datetime(2006, 7, 27, 7, minute) for minute in range(0, 25, 5)]
    passes = [replace(MORNING, start=start) for start in starts]
    _, no_twin, no_vapour, cut, _ = (folder.add(one) for one in passes)
    swaths.write_mod021km(folder.granules, passes[4], np.nan)
    folder.add(NIGHT)
    no_twin[1].unlink(), no_vapour[2].unlink()
    folder.index()
    cut[0].write_bytes(cut[0].read_bytes()[:5000])
    outcome = folder.run(index=False)
    assert outcome.exit_status == 1
    wanted = [
        "geolocation twin, MOD03.A2006208.0705",
        "water vapour, MOD05_L2.A2006208.0710",
        "truncated",
        "night granule",
    ]
    assert [words in message for words, message in zip(wanted, outcome.failures, strict=True)] == [True] * 4
    assert [days for message, days in outcome.warnings.items() if "only night" in message] == [{date(2006, 7, 28)}]
    assert list(folder.maps().sw_in.count(["y", "x"])) == [192, 0, 0, 0, 0]
    for one in passes[1:]:
        folder.add(one)
    assert (folder.run().written, folder.maps().sw_in.count()) == (4, 5 * 192)


def test_a_failed_search_fails_its_days_and_the_next_run_mends_them(folder, monkeypatch):
    def unreachable(search, days, for_tang):
        raise Unreachable("No answer")

    folder.add()
    with monkeypatch.context() as patch:
        patch.setattr("solar.pipeline.overpass.stage.modis_scenes", unreachable)
        assert date(2006, 7, 27) in folder.run().failures["No answer"]
    assert (folder.run(index=False).exit_status, len(times_of(folder.maps()))) == (0, 1)


def test_cloud_index_takes_each_cells_ground_and_the_regions_cloud(folder):
    ground = np.linspace(10, 21, 12)
    red = np.stack([ground + np.zeros((10, 1))] * 3)
    red[1, :, :4], red[2, :, 8:] = 93.4, 50
    folder.use_avhrr(avhrr_images(TIMES, red))
    (folder.path / "avhrr-cut.nc").write_bytes((folder.path / "avhrr.nc").read_bytes()[:3000])
    outcome, maps = folder.run(tile_cells=8), folder.maps()
    assert (outcome.exit_status, ["avhrr-cut.nc" in message for message in outcome.failures]) == (1, [True])
    assert any("rests on 3 overpasses" in message for message in outcome.warnings)
    assert maps.ground_reflectance[0].values == pytest.approx(np.repeat(ground[2:10], 2) / 100, abs=1e-4)
    assert maps.cloud_reflectance.values == pytest.approx(0.934, abs=1e-4)
    clearness = (maps.sw_in / maps.extraterrestrial).isel(y=0, x=[0, 15]).values
    expected = [[0.78, 0.78], [0.34, 0.78], [0.78, 0.78 - 0.44 * (50 - 19) / (93.4 - 19)]]
    assert clearness == pytest.approx(np.array(expected), abs=3e-4)


@pytest.mark.slow
def test_a_kill_at_any_write_is_healed_and_a_darker_sight_redoes_old_maps(folder, monkeypatch):
    folder.use_avhrr(avhrr_images(TIMES[1:], np.array([20, 90])[:, None, None]))
    folder.run(folder.path / "before")
    avhrr_images(TIMES[:1], 12).to_netcdf(folder.path / "avhrr-late.nc", engine="h5netcdf")
    folder.run(folder.path / "fresh")
    clean, put_many, left = folder.maps(folder.path / "fresh"), Objects.put_many, [0]

    def put_until_killed(self, objects):
        for key, data in objects.items():
            left[0] -= self.url.endswith("overpass.zarr") and not key.endswith("/zarr.json")
            if left[0] < 0:
                raise KeyboardInterrupt
            put_many(self, {key: data})

    for writes in range(0, 100, 3):
        shutil.rmtree(folder.out, ignore_errors=True)
        shutil.copytree(folder.path / "before", folder.out)
        with monkeypatch.context() as patch:
            left[0] = writes
            patch.setattr(Objects, "put_many", put_until_killed)
            try:
                folder.run(index=False)
                break
            except KeyboardInterrupt:
                pass
        seen = folder.maps().channel_1
        assert not (np.abs(seen - clean.channel_1.sel(time=seen.time)) > 0).any()
        assert folder.run(index=False).exit_status == 0
        xr.testing.assert_equal(folder.maps().sortby("time"), clean)
    assert 20 < writes < 99


@pytest.mark.slow
def test_narrowed_runs_and_an_earlier_start_end_as_one_run_does(folder):
    folder.use_avhrr(avhrr_images(TIMES, np.array([12, 90, 30])[:, None, None] + np.arange(12) / 4))
    folder.run(folder.path / "fresh")
    folder.edit("start = 2006-07-27", "start = 2006-07-28")
    folder.run(tile_cells=8, bbox=(51.6, 35.5, 51.62, 35.52))
    assert folder.maps().channel_1.count() == 64
    folder.edit("start = 2006-07-28", "start = 2006-07-27")
    folder.run()
    xr.testing.assert_equal(folder.maps().sortby("time"), folder.maps(folder.path / "fresh"))


@pytest.mark.slow
def test_band_regression_runs_from_a_model_file_on_real_workers_and_s3(folder, solar, bucket):
    folder.use_avhrr(avhrr_images(TIMES, np.array([20, 50, 95])[:, None, None]), "band_regression")
    ranges = {f"channel_{n}": (0, 0.8) if n < 3 else (200, 320) for n in range(1, 6)}
    ranges |= {"extraterrestrial": (0, 1400), "sw_in": (100, 900)}
    coefficients = {f"b{n}": 0 for n in range(7)} | {"b0": 1, "b1": -0.8}
    model = {"model": "band_regression", "coefficients": coefficients, "range": ranges}
    (folder.path / "fit.json").write_text(json.dumps(model))
    folder.edit("[overpass]", '[overpass]\nmodel = "fit.json"')
    folder.index()
    solar("run", folder.job, "--out", bucket).ok()
    cell = folder.maps(bucket).isel(x=0, y=0)
    assert cell.sw_in.values == pytest.approx([740, 500, 140], abs=0.2)
    assert list(cell.quality) == [Flag.SEEN, Flag.SEEN, Flag.SEEN | Flag.EXTRAPOLATED]


@pytest.mark.slow
def test_a_nightly_job_catches_up_by_itself_and_keeps_its_first_years_ends(folder):
    times = [*TIMES, "2007-08-01T09:00"]
    folder.use_avhrr(avhrr_images(times, np.array([12, 90, 30, 5])[:, None, None]))
    folder.run()
    plan = make_plan(load_job(folder.job), Request(str(folder.out)))
    job = plan.job.model_copy(update={"period": plan.job.period.model_copy(update={"end": None})})
    nightly = replace(plan, job=job, period=Period(plan.period.start, date(2007, 9, 1)))
    last_night = Period(nightly.period.end, nightly.period.end)
    outcome = OverpassStage(nightly).update(Cube.open(plan.inputs_url), InProcess(), [last_night])
    cell = folder.maps().isel(x=0, y=0)
    assert (outcome.written, cell.ground_reflectance) == (1, pytest.approx(0.12, abs=1e-4))
    assert cell.quality[-1] == Flag.SEEN | Flag.EXTRAPOLATED
    assert OverpassStage(nightly).update(Cube.open(plan.inputs_url), InProcess(), [last_night]).kept == 0


def test_model_method_may_name_an_overpass_method(folder):
    folder.edit("[overpass]", "[model]")
    job = load_job(folder.job)
    assert (job.model.method, job.overpass.method) == ("default", "tang2006")
    folder.edit("tang2006", "band_regression")
    with pytest.raises(BadInput, match="`overpass`: band_regression is always fitted"):
        load_job(folder.job)


@pytest.mark.parametrize(("name", "method"), [("central-iran", "tang2006"), ("tehran", "cloud_index")])
def test_the_papers_jobs_hold_the_station_at_pakdasht(name, method):
    job = load_job(Path(__file__).parents[2] / "jobs" / f"{name}.toml")
    assert job.overpass.method == method
    assert cell_at(lay_out(job.region).grid, 51.68, 35.467)
