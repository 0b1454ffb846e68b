"""zarr-python is the judge of the shards that we pack ourselves."""

import json
import time
import uuid
from datetime import date

import numpy as np
import pytest
import zarr
from fsspec.implementations.memory import MemoryFileSystem
from zarr.buffer import default_buffer_prototype

from solar.glossary import INPUTS, OUTPUTS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.store.cube import Cube, checksum
from solar.store.layout import Layout
from solar.store.objects import Objects
from solar.store.records import Entry
from solar.store.template import render

DAYS = Period(date(2020, 2, 28), date(2020, 3, 1))
VARIABLES = [OUTPUTS["sw_in"], OUTPUTS["quality"], INPUTS["terra_day_lst"], INPUTS["slope"], INPUTS["facet_tilt"]]
SHAPES = [(70, 100, 48), (5, 40, 48), (16, 16, 16), (1, 1, 512), (260, 3, 512)]  # rows, columns, a tile's side


def new_store(url, rows=70, columns=100, tile_cells=48):
    layout = Layout(Grid(32638, 1000, 400, 4200, rows, columns), DAYS, {}, tile_cells)
    return Cube.publish(str(url), render(layout, VARIABLES, {}, {}))


def random_values(variable, shape):
    """With single gaps, an empty chunk, and where there is room an empty tile."""
    random = np.random.default_rng(1)
    values = random.integers(1, 200, (*(length for _, length in variable.axes), *shape)).astype(variable.dtype)
    values[..., random.random(shape) < 0.2] = variable.fill
    values[..., :16, 16:32] = values[..., 48:, 48:96] = variable.fill
    return values


@pytest.fixture(params=["disk", "memory", "s3"])
def url(request, tmp_path):
    if request.param == "s3":
        return f"{request.getfixturevalue('bucket')}/store"
    return str(tmp_path) if request.param == "disk" else f"memory://{uuid.uuid4().hex}"


@pytest.mark.parametrize("shape", SHAPES)
def test_zarr_reads_our_shards_and_we_read_its(url, shape):
    ours, theirs = new_store(f"{url}/ours", *shape), new_store(f"{url}/theirs", *shape)
    grid = ours.layout.grid
    for variable in VARIABLES:
        name, values = variable.name, random_values(variable, grid.shape)
        day, step = (DAYS.end, 2) if variable.daily else (None, ...)
        zarr.open_array(f"{theirs.url}/{name}", mode="r+", zarr_format=3)[step] = values
        for tile in ours.layout.tiles():
            part = values[..., *grid.slices(tile)]
            ours.write({name: np.ones_like(part)}, tile, day)  # an empty tile has to replace this
            entry = Entry(checksums=ours.write({name: part}, tile, day))
            np.testing.assert_array_equal(theirs.read_checked(name, tile, day, entry), part, strict=True)
        read = zarr.open_array(f"{ours.url}/{name}", mode="r", zarr_format=3)[step]
        np.testing.assert_array_equal(read, values, strict=True)
        np.testing.assert_array_equal(ours.read(name, grid, day), values, strict=True)


def test_an_empty_or_erased_tile_has_no_object(tmp_path):
    store = new_store(tmp_path)
    tile, values = store.layout.tiles()[0], np.ones((48, 48), np.float32)
    store.write({"sw_in": values, "quality": np.zeros((48, 48), np.uint32)}, tile, DAYS.start)
    assert [path.name for path in tmp_path.glob("*/c/0/0/*")] == ["0"]
    store.erase(["sw_in"], tile, DAYS.start)
    assert list(tmp_path.glob("*/c/0/0/*")) == []
    assert np.isnan(store.read("sw_in", tile, DAYS.start)).all()


def test_the_metadata_is_what_zarr_would_write(tmp_path):
    grid = new_store(tmp_path).layout.grid
    group = zarr.open_group(tmp_path, mode="r")
    for name, array in group.arrays():
        rewritten = array.metadata.to_buffer_dict(default_buffer_prototype())["zarr.json"]
        written = json.loads((tmp_path / name / "zarr.json").read_text())
        assert json.loads(rewritten.to_bytes()) == written
    assert [group[name][:].tolist() for name in ("time", "x", "y")] == [[0, 1, 2], list(grid.x), list(grid.y)]


def test_no_damage_to_a_shard_passes_for_values(tmp_path):
    store = new_store(tmp_path)
    tile, values = store.layout.tiles()[0], random_values(INPUTS["slope"], (48, 48))
    entry, path = Entry(checksums=store.write({"slope": values}, tile)), tmp_path / "slope/c/0/0"
    whole, refused = path.read_bytes(), 0
    flipped = [whole[:i] + bytes([whole[i] ^ 0x55]) + whole[i + 1 :] for i in [*range(40), *range(40, len(whole), 29)]]
    for data in [b"", b"junk", whole[:-1], whole[1:], whole[:200], whole[-148:], *flipped]:
        path.write_bytes(data)
        try:
            assert checksum(store.read_checked("slope", tile, None, entry)) == checksum(values)  # a spare bit
        except SolarError as error:
            refused += "`slope` is damaged" in str(error)
    assert refused > len(flipped) * 0.9


def test_only_whole_tiles_are_written(tmp_path):
    store = new_store(tmp_path)
    tile = store.layout.tiles()[0]
    for window, shape in ((tile.window(0, 0, 8, 8), (8, 8)), (tile, (8, 8))):
        with pytest.raises(ValueError, match="cells"):
            store.write({"slope": np.ones(shape, np.float32)}, window)


def test_a_failed_request_is_raised_and_ends_its_batch(monkeypatch):
    objects, send = Objects(f"memory://{uuid.uuid4().hex}"), MemoryFileSystem.pipe_file

    def refusing(self, path, value):
        if path.endswith("/3"):
            raise PermissionError("refused")
        time.sleep(0.01)  # a server's latency
        send(self, path, value)

    monkeypatch.setattr(MemoryFileSystem, "pipe_file", refusing)
    with pytest.raises(PermissionError):
        objects.put_many({str(key): b"x" for key in range(100)})
    assert objects.get_many(["0", "1", "2", "3", "99"]) == [b"x", b"x", b"x", None, None]
