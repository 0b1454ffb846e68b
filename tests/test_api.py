import inspect
import json
import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import fsspec
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

import solar
from tests.analysis.conftest import degrees, geojson
from tests.support.maps import JOB, station, write_maps
from tests.support.traffic import static_server

PROJECT = Path(__file__).parents[1]


def python(*arguments, folder=None):
    environment = os.environ | {"PYTHONPATH": str(PROJECT)}
    ran = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=folder, env=environment)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_the_package_and_its_command_line_load_nothing_heavy():
    loaded = python("-c", "import sys, solar, solar.cli.main; print(*sys.modules)").split()
    assert {"numpy", "pandas", "pydantic", "fsspec", "pyproj", "distributed", "requests"} & set(loaded) == set()


def test_the_manual_gives_each_public_function_with_its_signature():
    shown = dict(re.findall(r"^\| `(\w+)(\(.*?\))`", (PROJECT / "docs" / "python.md").read_text(), re.MULTILINE))
    assert {*shown, "BadInput", "SolarError"} == set(solar.__all__)
    for name, text in shown.items():
        parameters = inspect.signature(getattr(solar, name)).parameters.values()
        assert text == str(inspect.Signature([inspect.Parameter(one.name, one.kind) for one in parameters]))


def test_points_and_days_come_as_python_has_them(tmp_path):
    write_maps(tmp_path)
    lon, lat = degrees(2.5, 4.5)
    points = pd.DataFrame({"Longitude": [lon], "Latitude": [lat]}, pd.Index([40712], name="site"))
    for day in (date(2006, 6, 30), pd.Timestamp("2006-06-30 12:00"), solar.open_maps(tmp_path).time.values[1]):
        table = solar.series(tmp_path, points=points, variables="sw_in", start=day, end=day)
        assert table[["site", "date", "sw_in"]].values.tolist() == [["40712", pd.Timestamp("2006-06-30"), 212.25]]
    with pytest.raises(solar.BadInput, match="no store at"):
        solar.open_maps(tmp_path / "absent")


@pytest.mark.slow
def test_validate_returns_the_scores_and_raises_when_a_threshold_fails(tmp_path):
    write_maps(tmp_path)
    (job := tmp_path / "job.toml").write_text(JOB)
    station("a", 0.5, 0.5, sw_in=[197.0, 214.0]).drop(columns="flags").to_csv(tmp_path / "a.csv", index=False)
    scores = solar.validate(job, stations=tmp_path / "a.csv")
    assert scores.loc["sw_in", ["n", "mbe", "mae"]].tolist() == [2, -0.5, 3.5]
    assert Path(scores.attrs["report"]).is_file()
    job.write_text(JOB + "[validation.thresholds]\nsw_in = { max_mae = 3 }")
    with pytest.raises(solar.SolarError, match="1 of 1 threshold not met"):
        solar.validate(job, stations=[tmp_path / "a.csv"])


@pytest.mark.slow
def test_run_works_from_a_bare_script(scene, pristine_maps):
    script = "import solar\nprint('once')\nprint(solar.run('job.toml', workers=1).sw_in.mean().values.item())"
    (scene.folder / "script.py").write_text(script)
    once, mean = python("script.py", folder=scene.folder).split()
    assert (once, json.loads(mean)) == ("once", pytest.approx(float(pristine_maps.sw_in.mean())))


@pytest.mark.slow
def test_a_run_that_fails_in_part_raises(scene, scheduler):
    scene.assets("MOD11A1.A2020136*LST_Day_1km.tif")[0].write_bytes(b"no image")
    with pytest.raises(solar.SolarError, match=r"MOD11A1\.A2020136"):
        solar.run(scene.job, scheduler=scheduler)


@pytest.fixture(params=["http", "s3"])
def remote(request, pristine_root):
    if request.param == "s3":
        root = f"{request.getfixturevalue('bucket')}/maps"
        fsspec.filesystem("s3").put(str(pristine_root), root, recursive=True)
        yield root
        return
    with static_server(pristine_root) as url:
        yield url


@pytest.mark.slow
def test_remote_stores_give_what_local_ones_do(remote, pristine_root, pristine_maps, tmp_path):
    xr.testing.assert_equal(solar.open_maps(remote).load(), pristine_maps)
    basin = geojson(tmp_path / "basin.geojson", shapely.box(-40.9, 40.2, -40.7, 40.4))
    for place in ({"lat": 40.3, "lon": -40.8}, {"polygons": basin}):
        pd.testing.assert_frame_equal(solar.series(remote, **place), solar.series(pristine_root, **place))
    [written] = solar.export(remote, f"{remote}/a.tif" if remote.startswith("s3") else tmp_path / "a.tif")
    with fsspec.open(written) as file, rasterio.MemoryFile(file.read()) as copy, copy.open() as image:
        np.testing.assert_array_equal(image.read(), pristine_maps.net_radiation)
