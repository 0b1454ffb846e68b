"""A job's own source of shortwave. The scene is generated, and flat."""

import json
import shutil
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from rasterio.transform import from_bounds

from solar.demo.scene import write_cog
from solar.glossary.quality import Quality
from solar.job.load import load_job
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.store.cube import Cube
from tests.support.scenes import DAYS, InProcess, assert_same_values, open_maps, rewritten, run_job, snapshot

pytestmark = pytest.mark.slow

ANGSTROM = {"model": "angstrom", "coefficients": {"a": 0.2, "b": 0.5}, "range": {"s": [0, 0.7]}}
# One unit, in the paper's scaling: Rs = 20 + 60 (sigmoid(4 x − 2) − 0.5) with x = 0.5 (LST − 25) / 40 + 0.5
NETWORK = {
    "model": "ann_terra_day",
    "coefficients": {"unit1.terra_day": 4, "unit1.Ra": 0, "unit1.bias": -2, "output.unit1": 1, "output.bias": 0},
    "scaling": {"terra_day": {"mean": 25, "span": 40}, "Ra": {"mean": 30, "span": 20}, "Rs": {"mean": 20, "span": 30}},
    "scores": {"rmse": 8.0},
}
PLACES = {"west": (40.2, -40.95), "middle": (40.3, -40.8), "east": (40.42, -40.63)}
WITH_SUNSHINE = 'shortwave = "model.json"\nstations = "stations.csv"'
RESIDUALS = 'shortwave = "residuals"\nstations = "stations.csv"'
RA, HOURS = 460.0, 14.25  # W m-2 and h at 40.3° N on 15 May, by FAO-56's equations 21 and 34


@pytest.fixture(scope="module")
def plain(pristine_scene, tmp_path_factory):
    """The scene on flat ground after a run without the keys."""
    scene = pristine_scene.at(shutil.copytree(pristine_scene.folder, tmp_path_factory.mktemp("flat") / "scene"))
    flat = np.full((200, 200), 900, np.float32)
    write_cog(scene.folder / "dem.tif", flat, "EPSG:4326", from_bounds(-42, 39, -40, 41, 200, 200))
    scene.edit("albedo = 0.2", 'dem = "dem.tif"')
    assert run_job(scene.job, scene.out).exit_status == 0
    return scene


@pytest.fixture
def job(plain, tmp_path):
    """Sets the keys and writes the files of a scene that is not yet computed. Its inputs are only to be read."""
    scene = plain.at(tmp_path / "scene")
    scene.out.mkdir(parents=True)
    for name in ("catalog", "dem.tif", "weather.nc", "out/inputs.zarr"):
        (scene.folder / name).symlink_to(plain.folder / name)

    def prepare(keys, model=ANGSTROM, stations=None, method="default"):
        scene.job.write_text(plain.job.read_text().replace('method = "default"', f'method = "{method}"\n{keys}'))
        (scene.folder / "model.json").write_text(json.dumps(model))
        if stations is not None:
            stations.to_csv(scene.folder / "stations.csv", index=False)
        return scene

    return prepare


def compute(scene, root=None, **choices):
    request = Request(str(root or scene.out), **choices)
    assert run(load_job(scene.job), request, lambda: nullcontext(InProcess()), ["compute"]).exit_status == 0
    return scene


def table(sites=("middle",), **columns):
    rows = [
        {"site": site, "date": day, "lat": PLACES[site][0], "lon": PLACES[site][1]} for site in sites for day in DAYS
    ]
    return pd.DataFrame(rows).assign(**columns)


def at(scene, site, maps=None):
    lon, lat = Cube.open(str(scene.out / "inputs.zarr")).layout.grid.centres()
    distance = np.hypot(lat - PLACES[site][0], (lon - PLACES[site][1]) * 0.76)
    row, column = np.unravel_index(distance.argmin(), distance.shape)
    return (scene.maps() if maps is None else maps).isel(y=row, x=column)


def brighter(plain, factors):
    return pd.concat([table([site], sw_in=at(plain, site).sw_in.values * factor) for site, factor in factors.items()])


def has(maps, bit):
    return (maps.quality.values & bit.value) > 0


def assert_budget_closes(maps):
    xr.testing.assert_equal(maps.sw_in, (maps.sw_direct + maps.sw_diffuse))
    xr.testing.assert_equal(maps.net_radiation, (maps.sw_net + maps.lw_in - maps.lw_out))
    np.testing.assert_allclose(maps.sw_net, (1 - maps.albedo) * maps.sw_in, atol=0.04)
    assert min(maps.sw_direct.min(), maps.sw_diffuse.min()) >= 0


def test_sunshine_gives_angstroms_shortwave_and_a_day_without_it_stays_the_methods(solar, job, plain):
    scene = job(WITH_SUNSHINE, stations=table(sunshine=[np.nan, HOURS / 2, 13.0]))
    assert "on 67% of cell-days, 50% of those outside" in solar("compute", scene.job).ok().out
    maps, own = scene.maps(), plain.maps()
    assert_same_values(maps.isel(time=0), own.isel(time=0))
    np.testing.assert_allclose(maps.sw_in[1], 0.45 * RA, rtol=0.005)
    assert has(maps, Quality.LOCAL_SHORTWAVE)[1:].all()
    assert has(maps, Quality.OUTSIDE_FITTED_RANGE).mean(axis=(1, 2)).tolist() == [0, 0, 1]
    xr.testing.assert_allclose(maps.sw_in_clear, own.sw_in_clear)
    darker = (maps.sw_in < own.sw_in - 20).values
    assert (maps.lw_in.values[darker] > own.lw_in.values[darker]).mean() == 1  # the cloud that dims also warms
    assert_budget_closes(maps)


def test_sunshine_is_long2010s_transmissivity_and_the_rest_is_the_papers(solar, job):
    solar("compute", (scene := job("", method="long2010")).job).ok()
    own = scene.maps()
    solar(
        "compute", job(WITH_SUNSHINE, stations=table(sunshine=[6, HOURS / 2, 8]), method="long2010").job, "--force"
    ).ok()
    maps, clear = scene.maps(), own.sw_in.notnull().values
    assert 0.1 < clear[1].mean() < 1
    np.testing.assert_allclose(maps.sw_direct.values[1][clear[1]], 0.45 * RA, rtol=0.006)
    assert (has(maps, Quality.LOCAL_SHORTWAVE) == clear).all()
    assert_same_values(*(each[["sw_diffuse", "sw_in_clear", "lw_net"]] for each in (maps, own)))
    assert_budget_closes(maps)


@pytest.mark.parametrize("method", ["default", "long2010"])
def test_a_wild_model_is_held_between_zero_and_ra_and_flagged(solar, job, method):
    wild = {"model": "angstrom", "coefficients": {"a": -1, "b": 4}}
    scene = job(WITH_SUNSHINE, wild, table(sunshine=[1.0, 13.0, 12.0]), method)
    solar("compute", scene.job).ok()
    maps = scene.maps()
    assert maps.sw_direct[0].max() == 0 <= maps.sw_in[0].min()
    assert 0.98 * RA < maps.sw_in[1].min() <= maps.sw_in[1].max() < 1.002 * RA
    assert (has(maps, Quality.OUTSIDE_FITTED_RANGE) == maps.sw_in.notnull()).all()
    assert method != "default" or maps.net_radiation_uncertainty.notnull().all()
    assert_budget_closes(maps)


def test_a_network_maps_each_cells_lst_but_not_under_cloud_or_on_water(solar, job, plain):
    scene = job('shortwave = "model.json"', NETWORK)
    solar("compute", scene.job).ok()
    maps, own = scene.maps(), plain.maps()
    lst = xr.open_zarr(scene.out / "inputs.zarr").terra_day_lst.sel(time=maps.time).values
    lake, land = has(maps, Quality.OPEN_WATER) & (own.albedo < 0.1).values, (own.albedo > 0.14).values
    expected = (20 + 60 * (1 / (1 + np.exp(-(lst - 298.15) / 20)) - 0.5)) * 11.574
    seen = np.isfinite(lst)
    assert min((seen & land).sum(), (seen & lake).sum(), (~seen).sum()) > 20
    np.testing.assert_allclose(maps.sw_in.values[seen & land], expected[seen & land], atol=0.2)
    assert has(maps, Quality.LOCAL_SHORTWAVE)[seen & land].all()
    assert not has(maps, Quality.LOCAL_SHORTWAVE)[~seen].any()
    assert (maps.sw_in == own.sw_in).values[~seen].all()
    assert (maps.sw_in == own.sw_in).values[seen & lake].mean() > 0.8  # a shore's cell is partly land
    assert (maps.net_radiation_uncertainty > (1 - maps.albedo) * 8 * 11.57 - 0.1).values[seen & land].all()


def test_residuals_pull_the_map_to_the_stations_and_the_gain_is_that_of_real_runs_without_each(solar, job, plain):
    stations = brighter(plain, {"west": 0.8, "middle": 0.85, "east": 0.9})
    scene = job(RESIDUALS, stations=stations)
    said = solar("compute", scene.job).ok().out
    assert_budget_closes(scene.maps())
    assert has(scene.maps(), Quality.LOCAL_SHORTWAVE).all()
    measured = stations[stations.site == "east"].sw_in.values

    def rmse(cell):
        return float(np.sqrt(np.mean((cell.sw_in.values - measured) ** 2)))

    with_it = rmse(at(scene, "east"))
    assert said.partition("gain")[2].partition("store")[0] in solar("status", scene.job).ok().out
    solar("compute", job(RESIDUALS, stations=stations[stations.site != "east"]).job).ok()
    before, after = map(float, said.partition("'east': ")[2].split()[:3:2])
    assert (before, after) == pytest.approx((rmse(at(plain, "east")), rmse(at(scene, "east"))), abs=0.3)
    assert with_it < after < before


def test_stations_that_contradict_one_another_are_called_out(solar, job, plain):
    scene = job(RESIDUALS, stations=brighter(plain, {"west": 0.8, "east": 1.15}))
    assert "make one another worse" in solar("compute", scene.job).ok().out


def test_values_do_not_depend_on_blocks_or_on_the_order_of_work(job, plain, tmp_path):
    stations = brighter(plain, {"west": 0.8, "middle": 1.05, "east": 0.9}).assign(sunshine=np.arange(3.0, 12))
    scene, parts = job(RESIDUALS, stations=stations), tmp_path / "parts"
    compute(scene)
    run_job(
        scene.job, parts, bbox=(-40.61, 40.41, -40.6, 40.43), tile_cells=32, block_days=2
    )  # holds only the east station
    assert (abs(at(scene, "east", open_maps(parts)).sw_in - at(scene, "east").sw_in) > 0).all()
    assert run_job(job(RESIDUALS, stations=stations[::-1]).job, parts).exit_status == 0
    assert_same_values(open_maps(parts), scene.maps())
    compute(job(WITH_SUNSHINE), force=True)
    compute(scene, parts, force=True)
    assert_same_values(open_maps(parts), scene.maps())


@pytest.mark.parametrize("keys", [WITH_SUNSHINE, RESIDUALS])
def test_new_station_days_redo_only_their_days_and_moved_files_nothing(solar, job, keys):
    stations = table(PLACES, sunshine=np.arange(3.0, 12), sw_in=np.arange(200.0, 290, 10))
    scene = job(keys, stations=stations[:-1])
    solar("compute", scene.job).ok()
    before = snapshot(scene.out)
    (scene.folder / "moved.json").write_text(json.dumps(ANGSTROM | {"note": "the same"}, indent=3, sort_keys=True))
    stations[:-1][::-1].to_csv(scene.folder / "part1.csv", sep=";", index=False)
    stations[:2].to_csv(scene.folder / "part2.csv", index=False)
    solar("compute", job(keys.replace("model.", "moved.").replace("stations.csv", "part*.csv")).job).ok()
    assert rewritten(before, scene.out) == []
    solar("compute", job(keys, stations=stations).job).ok()
    assert {name.split("/")[3] for name in rewritten(before, scene.out) if "radiation.zarr/sw_in/" in name} == {"2"}


def test_another_model_or_none_is_another_setting(solar, job, plain):
    scene = job(WITH_SUNSHINE, stations=table(sunshine=[5.0, 6, 7]))
    solar("compute", scene.job).ok()
    before = snapshot(scene.out)
    for keys, model in ((WITH_SUNSHINE, ANGSTROM | {"coefficients": {"a": 0.21, "b": 0.5}}), ("", ANGSTROM)):
        for narrowed in ((), ("--force", "--start", DAYS.end)):
            ran = solar("compute", job(keys, model).job, *narrowed)
            assert (ran.status, "`model.shortwave` = angstrom" in ran.err) == (2, True)
    assert rewritten(before, scene.out) == []
    solar("compute", scene.job, "--force").ok()
    assert_same_values(scene.maps(), plain.maps())


def test_validation_scores_the_same_source_on_level_ground_and_says_that_it_is_not_independent(solar, job):
    scene = job(
        'shortwave = "FAO56"\nstations = "stations.csv"', stations=table(sunshine=[1.0, 2, 3], sw_in=[150, 160, 170])
    )
    solar("compute", scene.job).ok()
    solar("validate", scene.job, "--stations", scene.folder / "stations.csv").ok()
    pairs = pd.read_csv(scene.out / "report/matchups.csv")
    np.testing.assert_allclose(pairs.model_level, pairs.model, atol=0.2)
    assert "no independent test" in (scene.out / "report/index.html").read_text()
    solar("validate", job("").job, "--stations", scene.folder / "stations.csv").ok()
    assert pd.read_csv(scene.out / "report/matchups.csv").model_level.isna().all()


SUNNY = table(sunshine=[5.0, 6, 7])


@pytest.mark.parametrize(
    ("keys", "choices", "words"),
    [
        ('shortwave = "model.json"', {}, "needs sunshine from stations"),
        ('stations = "stations.csv"', {}, "add shortwave"),
        ('shortwave = "residual"', {}, 'Did you mean "residuals"'),
        ('shortwave = "gone.json"', {}, "gone.json"),
        (WITH_SUNSHINE, {}, "stations.csv"),
        (WITH_SUNSHINE, {"model": {"model": "angstrom"}}, "model.json is damaged"),
        (WITH_SUNSHINE, {"model": NETWORK}, "reads no station"),
        (WITH_SUNSHINE, {"stations": SUNNY.drop(columns="lon")}, "gives no position"),
        (WITH_SUNSHINE, {"stations": SUNNY.assign(lon=40.8)}, "within 200 km"),
        (RESIDUALS, {"stations": table(sw_in=[200, 210, 220], lon=-41.5)}, "lies in the region"),
        (RESIDUALS, {"stations": table(sw_in=[200, 210, 220], flags="sw_in:estimated")}, "needs sw_in"),
        (RESIDUALS, {"method": "long2010"}, "residuals correct only"),
    ],
)
def test_keys_that_cannot_work_are_refused_before_anything_is_written(solar, job, keys, choices, words):
    scene = job(keys, **choices)
    ran = solar("run", scene.job, "--out", "new")
    assert (ran.status, words in ran.err) == (2, True), ran.err
    assert not (scene.folder.parent / "new").exists()
