from datetime import date

import numpy as np
import pytest
from matplotlib.image import imread

from solar.analysis.plots.terrain_summary import LOSS_EDGES, summarise_terrain
from solar.job.region import cover
from solar.physics.slopes import RareCase
from solar.store.cube import Cube
from tests.support.landscapes import offsets, write_dem
from tests.support.scenes import run_job


def test_the_classes_hold_the_means_of_the_store(pristine_root, pristine_maps):
    summary = summarise_terrain(Cube.open(f"{pristine_root}/radiation.zarr"), date(2020, 5, 15))
    maps = pristine_maps.sel(time="2020-05-15")
    northern = (maps.slope >= 2) & ((maps.aspect < 11.25) | (maps.aspect >= 348.75))
    for layer, middle, cells in (("elevation", 1550, maps.elevation // 100 == 15), ("aspect", 0, northern)):
        middles, mean, spread = summary.by(layer)
        values = maps.net_radiation.where(cells).to_series()
        assert (*mean[middles == middle], *spread[middles == middle]) == pytest.approx(
            (values.mean(), values.std(ddof=0)), 1e-4
        )


def test_a_north_face_in_december_is_counted_as_sunless_and_loses_the_whole_beam(solar, scene):
    bbox = (-41.0, 40.15, -40.99, 40.16)
    pixels = cover(bbox, 32624, 100).padded(5)
    write_dem(scene.folder / "face.tif", pixels, 2000 - offsets(pixels)[1])
    scene.job.write_text(
        f"[region]\nbbox = {list(bbox)}\nresolution = 100\n[period]\nstart = 2020-12-21\nend = 2020-12-22\n"
        '[sources]\ncatalog = "catalog/catalog.json"\ndem = "face.tif"\nweather = "none"\nalbedo = 0.2\n'
    )
    store = run_job(scene.job, scene.out, end=date(2020, 12, 21)).store
    summary, cells = summarise_terrain(store, date(2020, 12, 21)), np.prod(store.layout.grid.shape)
    assert +summary.rare == {RareCase.NO_SUN: cells}
    assert summary.flux == "sw_in_clear"
    loss = np.average(LOSS_EDGES[:-1] + 2.5, weights=summary.losses[1])
    assert 0.7 < loss / 156 < 0.8  # of FAO-56's 13.5 MJ at the top of the atmosphere
    assert f"no sun {cells}" in solar("plot", scene.out, "--terrain").ok().out
    assert imread(scene.out / "terrain.png").std() > 0.1
    ran = solar("plot", scene.out, "--terrain", "--day", "2020-12-22")
    assert (ran.status, "no values on 2020-12-22" in ran.err) == (2, True)
