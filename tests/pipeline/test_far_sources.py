"""A job whose rasters lie on a server."""

from collections import Counter

import pytest

from solar.job.grid import Grid
from solar.pipeline.ingest.groups import tile_groups
from solar.sources import probe
from tests.support.file_server import serving_files
from tests.support.scenes import assert_same_values, open_maps, run_job

pytestmark = pytest.mark.slow


@pytest.fixture
def server(scene):
    with serving_files(scene.folder) as served:
        scene.edit('"catalog/', f'"{served.url}/catalog/')
        yield served


def rasters(server):
    return Counter(request.name for request in server.requests if request.name.endswith(".tif"))


def test_a_tile_and_its_surroundings_fetch_each_file_once(scene, server, pristine_maps):
    assert run_job(scene.job, scene.out).exit_status == 0
    assert {count for name, count in rasters(server).items() if "modis" in name} == {1}  # they are under 32 kB
    assert max(rasters(server).values()) <= 3
    assert not server.heads
    assert_same_values(open_maps(scene.out), pristine_maps)


def test_four_tiles_fetch_each_file_once(scene, server, pristine_maps):
    tile_cells = max(pristine_maps.sizes["y"], pristine_maps.sizes["x"]) // 2 + 1
    assert run_job(scene.job, scene.out, ["ingest"], tile_cells=tile_cells).exit_status == 0
    assert len(list((scene.out / "inputs.zarr" / "records").glob("*_*"))) == 4
    assert {count for name, count in rasters(server).items() if "Snow" in name or "Emis" in name} == {1}


def test_the_jobs_concurrency_is_kept_to_and_may_change(scene, server):
    in_flight = set()
    server.fault = lambda request: in_flight.add(server.in_flight) if request.path.endswith(".tif") else None
    server.delay = 0.005
    scene.edit("[sources]", "[sources]\nconcurrency = 3")
    assert run_job(scene.job, scene.out, ["ingest"]).exit_status == 0
    assert max(in_flight) == 3

    scene.edit("concurrency = 3", "concurrency = 9")
    server.requests.clear()
    assert run_job(scene.job, scene.out, ["ingest"]).exit_status == 0
    assert not rasters(server)


def test_missing_granules_are_asked_for_once_and_named(scene, server):
    server.fault = lambda request: 404 if request.path.endswith(".tif") and "modis" in request.path else None
    outcome = run_job(scene.job, scene.out, ["ingest"]).outcomes["ingest"]
    assert outcome.failures
    assert all(".tif is missing" in message for message in outcome.failures)
    assert {count for name, count in rasters(server).items() if "modis" in name} == {1}


def test_check_reads_an_asset_as_a_run_does(scene, server, solar):
    assert ".tif" in solar("check", scene.job).ok().out
    assert rasters(server)
    assert server.heads == probe.TRIES  # those that measure the latency; GDAL would have sent more


@pytest.mark.parametrize(("metres", "most"), [(30, 4), (1000, 4), (2000, 1)])
def test_every_tile_of_a_large_region_is_in_one_small_group(metres, most):
    region = Grid(6933, metres, 0, 0, 2000, 5000)
    tiles, samples = list(region.tiles(512)), list(region.coarsened(4000 // metres).padded(26).tiles(512))
    groups = tile_groups(tiles, samples)
    assert Counter(tile for group in groups for part in group for tile in part) == Counter(tiles + samples)
    assert max(len(group.on_grid) for group in groups) == most
    assert max(len(group.on_samples) for group in groups) == 1
