import json
import re
import shutil

import numpy as np
import pytest

from tests.support.nasa import LOGIN_PAGE, archive
from tests.support.scenes import assert_same_values, copy_real_scene, open_maps, run_job
from tests.support.tiles import write_appeears, write_modis

pytestmark = pytest.mark.slow

BRAZIL = "MOD11A1.A2019305.h14v09.006.2019306084028.hdf"
JOB = """
[region]
bbox = [-0.24, 5.0, 0.24, 5.08]
crs = "EPSG:4326"
resolution = 0.01
[period]
start = 2020-05-14
end = 2020-05-14
[sources]
catalog = {catalog}
dem = "dem.tif"
albedo = 0.2
weather = "none"
"""


def test_the_original_brazil_granule_gives_the_scenes_maps(solar, shared, tmp_path):
    scene = copy_real_scene(shared, "brazil", tmp_path)
    assert run_job(scene.job, tmp_path / "cogs").exit_status == 0
    for path in (shared / "granules" / BRAZIL, *scene.assets("Copernicus*.tif")):
        shutil.copyfile(path, scene.folder / path.name)
    shutil.rmtree(scene.folder / "catalog")
    solar("catalog", scene.folder, "--out", scene.folder / "catalog").ok()
    solar("run", scene.job, "--out", "hdf").ok()
    maps = open_maps(tmp_path / "hdf")
    assert np.isfinite(maps.net_radiation).mean() > 0.9
    assert_same_values(maps, open_maps(tmp_path / "cogs"))


@pytest.fixture
def two_tiles(tmp_path):
    """A job across the edge between two MODIS tiles, and their files."""
    write_appeears(tmp_path, "{}.tif", {"dem": np.float32(100)}, (-2, 3, 2, 7))
    return [write_modis(tmp_path / "files", f"MOD11A1.A2020135.h{h}v08.061.2021218000000") for h in (17, 18)]


def run(folder, catalog, root="out"):
    (folder / "job.toml").write_text(JOB.format(catalog=json.dumps(catalog)))
    return run_job(folder / "job.toml", folder / root, tile_cells=16)


def test_a_bad_granule_fails_its_own_tiles_and_a_rerun_heals_them(two_tiles, solar, tmp_path, monkeypatch):
    with archive(monkeypatch, tmp_path) as nasa:
        for path in two_tiles:
            nasa.add(path)
        nasa.files[two_tiles[1].name] = LOGIN_PAGE
        result = run(tmp_path, "nasa")
        assert result.exit_status == 1
        assert all("login page" in message for outcome in result.outcomes.values() for message in outcome.failures)
        valued = np.isfinite(open_maps(tmp_path / "out").net_radiation[0]).all("y").values
        assert valued.tolist() == [True] * 16 + [False] * 32

        nasa.files[two_tiles[1].name] = two_tiles[1].read_bytes()
        assert run(tmp_path, "nasa").exit_status == 0
    assert not any(b"SECRET" in path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file())

    solar("catalog", "files", "--out", "catalog").ok()
    moved = run(tmp_path, "catalog/catalog.json")
    assert (moved.exit_status, sum(outcome.written for outcome in moved.outcomes.values())) == (0, 0)
    run(tmp_path, "catalog/catalog.json", "clean")
    assert_same_values(open_maps(tmp_path / "out"), open_maps(tmp_path / "clean"))


def test_a_search_shows_what_would_be_read(two_tiles, solar, tmp_path, monkeypatch):
    (tmp_path / "job.toml").write_text(JOB.format(catalog='"nasa"').replace('"none"', '"mod07"'))
    others = ["VJ121A1D.A2020135.h18v08.002.2021218000000.h5", "VNP21A1D.A2020135.h18v08.002.2021218000000.h5"]
    with archive(monkeypatch, tmp_path) as nasa:
        for path in two_tiles + [tmp_path / name for name in (*others, "MOD07_L2.A2020135.1030.061.2021218000000.hdf")]:
            path.touch()
            nasa.add(path)
        counts = dict(re.findall(r"(\w+) +(\d+) granules", solar("search", "job.toml").ok().out))
    assert counts == {"MOD11A1": "2", "MYD11A1": "0", "VJ121A1D": "1", "MOD07_L2": "1", "MYD07_L2": "0"}
