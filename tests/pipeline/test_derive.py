"""The series, means and overviews follow the maps. xarray's own means are the judge."""

import itertools
import shutil
from datetime import date, timedelta

import numpy as np
import pytest
import xarray as xr

from solar.analysis.timeseries import read_series
from solar.job.grid import Grid
from solar.job.period import Period
from solar.pipeline.derive.stage import DeriveStage
from solar.store import derived
from solar.store.cube import Cube
from solar.store.derived import clear_derived, mark_derived_dirty, overviews
from solar.store.objects import Objects
from solar.store.records import Entry
from tests.support.daily import BUDGET, SERIES_VARIABLES, Product, days_from
from tests.support.scenes import rewritten, snapshot

START = date(2019, 12, 28)
DAYS = days_from(START, 7)  # across a month, a year and a record
SERIES = {"SERIES_DAYS": 4, "PERIOD_DAYS": 2}
WIDE = Grid(32638, 1000.0, 501, 4202, 3, 18)  # three tiles, which need an overview


def shorten(patch):
    for name, days in SERIES.items():
        patch.setattr(derived, name, days)


@pytest.fixture(autouse=True)
def short_periods(monkeypatch):
    shorten(monkeypatch)


@pytest.fixture
def product(tmp_path):
    return Product(tmp_path / "root", START, WIDE)


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        shorten(patch)
        Product(root := tmp_path_factory.mktemp("derived"), START, WIDE).run(DAYS)
    return root


@pytest.fixture
def done(product, pristine):
    shutil.copytree(pristine, product.root)
    return product


def day(index):
    return days_from(START + timedelta(index), 1)


def assert_as_if_fresh(product, **choices):
    fresh = Product(product.root.with_name("fresh"), product.start, product.grid, look_back=product.look_back)
    shutil.rmtree(fresh.root, ignore_errors=True)
    shutil.copytree(product.root / "radiation.zarr", fresh.root / "radiation.zarr")
    fresh.derive(**choices)
    ours, theirs = product.derived_bytes(), fresh.derived_bytes()
    assert [name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name)] == []


def test_a_finished_job_has_all_its_days_in_the_series_and_its_means(done):
    maps = done.open("radiation")
    xr.testing.assert_equal(done.open("series"), maps[list(SERIES_VARIABLES)])
    for name, rule, edges in (
        ("monthly", "MS", ["2019-12", "2020-01", "2020-02"]),
        ("yearly", "YS", ["2019", "2020", "2021"]),
    ):
        means, grouped = done.open(name), maps[list(BUDGET)].astype(float).resample(time=rule)
        xr.testing.assert_allclose(means[list(BUDGET)], grouped.mean(), atol=1e-4, rtol=0)
        np.testing.assert_array_equal(means.day_count, grouped.count().net_radiation)
        np.testing.assert_array_equal(means.time_bounds, np.array(list(itertools.pairwise(edges)), "M8[ns]"))


def test_a_year_weighs_its_months_by_their_days(tmp_path):
    product = Product(tmp_path, date(2020, 2, 27), Grid(32638, 1000.0, 0, 0, 6, 6))
    product.run(days_from(product.start, 4))
    maps = product.open("radiation")
    np.testing.assert_allclose(product.open("yearly").sw_in[0], maps.sw_in.mean("time"), atol=1e-4)
    assert product.open("monthly").day_count.max(["y", "x"]).values.tolist() == [3, 1]


def test_overviews_are_means_of_the_cells_under_them(tmp_path):
    product = Product(tmp_path, START, Grid(32638, 1000.0, 501, 4202, 5, 35), tile_cells=4)
    product.run(day(0))
    assert list(overviews(product.cube)) == [4, 16]
    finer = product.open("radiation")
    for factor in (4, 16):
        coarse, under = product.open(f"overviews/{factor}"), product.grid.coarsened(factor).refined(4)
        squares = finer.reindex(x=under.x, y=under.y).coarsen(x=4, y=4)
        names = ["net_radiation", "elevation"]
        xr.testing.assert_allclose(coarse[names], squares.mean()[names], atol=1 / 32 + 1e-3, rtol=0)
        flags = squares.construct(x=("x", "i"), y=("y", "j")).quality
        assert ((flags == coarse.quality.variable).any(["i", "j"]) | (coarse.quality == 0).variable).all()
        np.testing.assert_array_equal(coarse.quality > 0, coarse.net_radiation.notnull())
        finer = coarse


def test_a_small_grid_has_no_overviews(tmp_path):
    product = Product(tmp_path, START)
    product.run(day(0))
    assert overviews(product.cube) == {}
    assert not (tmp_path / "overviews").exists()


def test_an_idle_run_writes_nothing(done):
    before = snapshot(done.root)
    assert done.derive().written == 0
    assert rewritten(before, done.root) == []


def test_a_narrowed_rerun_touches_only_what_rests_on_it(done):
    done.compute(day(5), corner := WIDE.window(0, 17, 1, 1), seed=1)
    before = snapshot(done.root)
    done.derive(day(5), corner)
    touched = [name for name in rewritten(before, done.root) if "/sw_in/" in name or "records" in name]
    assert touched == [
        "monthly.zarr/records/0_2/2020-01-01.json",
        "monthly.zarr/sw_in/c/1/0/2",
        "overviews/4.zarr/records/0_0/2019-12-31.json",
        "overviews/4.zarr/sw_in/c/5/0/0",
        "series.zarr/records/0_2/2020-01-01.json",
        "series.zarr/sw_in/c/1/0/2",
        "yearly.zarr/records/0_2/2020-01-01.json",
        "yearly.zarr/sw_in/c/1/0/2",
    ]
    assert_as_if_fresh(done)


@pytest.mark.slow
def test_sixty_nightly_runs_equal_one_backfill(product):
    for night in range(60):
        product.compute(day(max(night - 1, 0))).compute(day(night), seed=1)  # provisional until the night after
        assert not product.derive(day(night).padded(1), ended=False).failures
        assert len(Cube.open(f"{product.root}/series.zarr").layout.period) == max(night + 1 - 3, 0) // 2 * 2
    assert_as_if_fresh(product, ended=False)


def test_a_shard_of_the_series_fills_by_whole_periods_and_rests_between_them(product):
    product.run(days_from(START, 5), ended=False)
    early_reader, before = xr.open_zarr(product.root / "series.zarr"), snapshot(product.root / "series.zarr")
    product.run(day(5), ended=False)
    assert rewritten(before, product.root / "series.zarr") == []
    product.run(day(6), ended=False)
    maps = product.open("radiation")[list(SERIES_VARIABLES)]
    xr.testing.assert_equal(product.open("series"), maps.isel(time=slice(4)))
    xr.testing.assert_equal(early_reader, maps.isel(time=slice(2)))


def test_the_series_opens_before_any_period_has_settled(product):
    product.run(day(0), ended=False)
    assert product.open("series").sizes["time"] == 0


@pytest.mark.slow
def test_a_job_that_drops_its_end_keeps_its_series(done):
    done.run(day(7), ended=False)
    assert done.open("series").sizes["time"] == 7
    done.run(Period(day(8).start, day(10).end), ended=False)
    assert_as_if_fresh(done, ended=False)


def test_a_day_that_is_no_longer_done_leaves_all_stores(done):
    cube = done.cube
    for tile in cube.layout.tiles():
        cube.records.save(tile, START, cube.records.load(tile, START) | {str(START): Entry(error="failed")})
    done.derive(day(0))
    assert done.open("series").sw_in[0].isnull().all() and done.open("overviews/4").sw_in[0].isnull().all()
    assert done.open("monthly").day_count[0].max() == 3


class Killed(BaseException):
    pass


def kill_after(monkeypatch, allowed):
    put, count = Objects.put_many, itertools.count()

    def dying(self, objects):
        for key, data in objects.items():
            if next(count) >= allowed:
                raise Killed
            put(self, {key: data})

    monkeypatch.setattr(Objects, "put_many", dying)


@pytest.mark.slow
@pytest.mark.parametrize("first", [True, False], ids=["creation", "rerun"])
def test_a_kill_at_any_write_is_healed_by_a_rerun(tmp_path, first):
    seed = Product(tmp_path / "seed", START, WIDE).compute(DAYS)
    if not first:
        seed.derive()
    seed.compute(days := Period(day(6).start, day(7).end), seed=1)
    for allowed in itertools.count(2, 37):
        product = Product(shutil.copytree(seed.root, tmp_path / str(allowed)), START, WIDE)
        with pytest.MonkeyPatch.context() as patch:
            kill_after(patch, allowed)
            try:
                product.derive(days)
                break
            except Killed:
                pass
        if allowed % 2:  # values that return to what the records knew must be written too
            product.compute(days)
        product.derive(days)
        assert_as_if_fresh(product)
    assert allowed > 100


def test_other_settings_leave_nothing_of_the_old_ones(done):
    clear_derived(done.cube)
    assert all(done.open(name).sw_in.isnull().all() for name in ("series", "monthly", "yearly", "overviews/4"))
    done.derive()
    done.cube.clear()
    done.settings = {"model.method": "long2010"}
    done.publish(DAYS.end)
    assert np.isnan(read_series(done.cube, ["sw_in"], WIDE, DAYS)["sw_in"]).all()
    assert overviews(done.cube) == {}
    done.run(day(0), seed=1)
    assert_as_if_fresh(done)


def test_an_earlier_start_shows_no_value_under_a_wrong_date(done):
    early_reader, old = xr.open_zarr(done.root / "series.zarr", chunks=None), done.open("series")
    done.cube.clear()
    done.start -= timedelta(2)
    done.publish(DAYS.end, key_encoding="v2")
    done.compute(Period(done.start, DAYS.end)).derive(day(-2))
    assert early_reader.sw_in.isnull().all()
    xr.testing.assert_equal(done.open("series").sel(time=old.time), old)
    assert_as_if_fresh(done)


def test_a_store_of_format_1_gains_them_all_on_its_next_night(product):
    product.publish(DAYS.end, chunk_checksums=False)
    product.compute(DAYS).derive(day(6), WIDE.window(0, 0, 1, 1))
    assert_as_if_fresh(product)


@pytest.mark.slow
@pytest.mark.parametrize(
    "key",
    [
        "series.zarr/quality/c/0/0/1",
        "monthly.zarr/sw_in/c/0/0/2",
        "yearly.zarr/records/0_1/2019-12-28.json",
        "overviews/4.zarr/elevation/c/0/0",
    ],
)
def test_verify_finds_a_lost_or_damaged_object_and_any_run_mends_it(done, key):
    assert DeriveStage.verify(done.cube, DAYS, done.workers).kept == 3 * 3 * 2 + 8
    for damage in (lambda path: path.unlink(), lambda path: path.write_bytes(b"junk")):
        damage(done.root / key)
        found = DeriveStage.verify(done.cube, DAYS, done.workers)
        assert key.partition("/")[0] in next(iter(found.failures))
        done.derive(day(6), WIDE.window(0, 0, 1, 1))
        assert_as_if_fresh(done)


def test_force_mends_a_damaged_shard(done):
    for name in ("series", "monthly", "yearly", "overviews/4"):
        (done.root / f"{name}.zarr/sw_in/c/0/0/0").write_bytes(b"junk")
    done.derive(day(0), force=True)
    assert_as_if_fresh(done)


def test_a_damaged_map_fails_by_name_and_is_not_averaged(product):
    product.compute(DAYS)
    (product.root / "radiation.zarr/sw_in/c/1/0/0").unlink()
    assert "`sw_in` of 2019-12-29 is damaged" in next(iter(product.derive().failures))
    assert product.open("yearly").day_count[0, :, :8].max() == 0
    product.run(day(1))
    assert_as_if_fresh(product)


def test_a_store_of_someone_elses_is_left_alone(product):
    xr.Dataset({"mine": ("x", [1])}).to_zarr(product.root / "monthly.zarr", consolidated=False)
    before = snapshot(product.root / "monthly.zarr")
    assert "not made by solar" in next(iter(product.compute(DAYS).derive().failures))
    assert rewritten(before, product.root / "monthly.zarr") == []
    assert product.open("series").sw_in.notnull().any()


def test_a_reader_does_without_a_series_that_does_not_open(done):
    (done.root / "series.zarr/zarr.json").write_text("{")
    np.testing.assert_array_equal(read_series(done.cube, ["sw_in"], WIDE, DAYS)["sw_in"], done.open("radiation").sw_in)


def test_the_days_of_a_dead_run_are_made_up_by_a_run_of_others(done):
    mark_derived_dirty(done.compute(day(1), seed=1).cube, set(day(1)))
    np.testing.assert_array_equal(read_series(done.cube, ["sw_in"], WIDE, DAYS)["sw_in"], done.open("radiation").sw_in)
    done.derive(day(6), WIDE.window(0, 0, 1, 1))
    assert_as_if_fresh(done)


def test_a_series_joins_the_recent_and_the_unfinished_days_on_from_the_maps(product):
    product.run(days := days_from(START, 12), ended=False)
    window, maps = WIDE.window(1, 7, 2, 2), product.open("radiation").isel(y=slice(1, 3), x=slice(7, 9))
    for step in range(4):  # these can only come from the series
        shutil.rmtree(product.root / f"radiation.zarr/sw_in/c/{step}")
    (product.root / "series.zarr/sw_in/c/1/0/1").unlink()
    assert DeriveStage.verify(product.cube, day(4), product.workers).failures
    found = read_series(product.cube, ["sw_in", "quality"], window, Period(day(1).start, days.end))
    for name, values in found.items():
        np.testing.assert_array_equal(values, maps[name][1:], strict=True)


def test_a_series_is_not_staler_than_the_maps_after_a_failure(done):
    done.compute(day(1), seed=1)
    (done.root / "radiation.zarr/net_radiation/c/1/0/0").unlink()
    assert done.derive(day(1)).failures
    np.testing.assert_array_equal(read_series(done.cube, ["sw_in"], WIDE, DAYS)["sw_in"], done.open("radiation").sw_in)
