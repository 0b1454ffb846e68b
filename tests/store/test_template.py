"""What xarray writes for an empty store is what releases have stored, at any size."""

import json
import tarfile
import tracemalloc
from datetime import date
from pathlib import Path

import pytest

from solar.glossary import INPUTS, OUTPUTS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.store.cube import Cube
from solar.store.layout import Layout
from solar.store.template import render

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.parametrize("name", ["radiation", "inputs", "series", "monthly"])
def test_each_array_is_declared_as_the_release_declared_it(tmp_path, name):
    with tarfile.open(RELEASED / "e0784d9.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    store, glossary = Cube.open(str(tmp_path / "zarr" / f"{name}.zarr")), INPUTS if name == "inputs" else OUTPUTS
    variables = [glossary[one] for one in store.variables if one in glossary]
    rendered = json.loads(render(store.layout, variables, {}, {})["zarr.json"])["consolidated_metadata"]["metadata"]
    assert len(rendered) >= 10
    for array, metadata in rendered.items():
        # The stages add attributes of their own.
        assert metadata | {"attributes": None} == store.metadata[array] | {"attributes": None}, array
        for key in ("_FillValue", "scale_factor", "add_offset", "units", "coordinates", "grid_mapping"):
            assert metadata["attributes"].get(key) == store.metadata[array]["attributes"].get(key), (array, key)


def test_the_template_of_a_globe_takes_no_memory_for_its_cells():
    globe = Layout(Grid(4326, 0.01, -18000, 9000, 18000, 36000), Period(date(2000, 1, 1), date(2025, 12, 31)), {})
    variables = [OUTPUTS["sw_in"], INPUTS["terra_day_lst"], INPUTS["facet_tilt"]]
    render(Layout(globe.grid.window(0, 0, 1, 1), globe.period, {}), [], {}, {})  # xarray imports on first use
    tracemalloc.start()
    try:
        rendered = render(globe, variables, {}, {})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert json.loads(rendered["sw_in/zarr.json"])["shape"] == [9497, 18000, 36000]
    assert sorted(key for key in rendered if "/c/" in key) == ["time/c/0", "x/c/0", "y/c/0"]
    assert peak < 10e6
