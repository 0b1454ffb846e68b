"""Reflectance and albedo are read on one day in eight."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from solar.demo.scene import write_scene
from solar.demo.world import World
from solar.glossary.quality import Quality
from solar.job.period import Period
from solar.model import METHODS
from solar.model.observations import Observations, labelled
from solar.model.surface import SurfaceProperties
from solar.pipeline.ingest.choice import Availability
from solar.sources.granules import Granule
from tests.support.scenes import JOB, Scene, assert_same_values, open_maps, run_job

pytestmark = pytest.mark.slow

NAN = np.nan
PERIOD = Period(date(2020, 5, 15), date(2020, 5, 22))  # its calendar day is the 18th


def granules(days, product="MCD43A4", tile=(21, 5), subset=""):
    return [Granule(product, date(2020, 5, day), tile, "061", "", {}, subset=subset) for day in days]


def chosen(listed, **choices):
    available = Availability(listed, **choices)
    return [granule for granule in listed if not available.outranks(granule)]


@pytest.mark.parametrize(
    ("listed", "read"),
    [(range(7, 31), [10, 18, 26]), ([15, 17, 19], [17]), ([15, 16, 19], [19]), ([22], [22]), ([14, 15], [14, 15])],
)
def test_each_period_takes_the_granule_nearest_to_its_calendar_day(listed, read):
    assert chosen(granules(listed)) == granules(read)


def test_each_modis_tile_has_its_own_choice_and_daily_products_have_none():
    kept = granules([18]) + granules([20], tile=(22, 5)) + granules([17, 18], "MOD10A1")
    assert chosen(kept + granules([20])) == kept


def test_the_better_product_goes_before_the_nearer_day():
    assert chosen(granules([18]) + granules([18], "VJ143MA3") + granules([22], "MCD43A3")) == granules([22], "MCD43A3")


def test_a_subset_stands_in_only_for_its_own_cut():
    kept = granules([18], subset="cut0") + granules([19], subset="cut1") + granules([20])
    assert chosen(kept + granules([19], subset="cut0") + granules([21], subset="cut2")) == kept


def test_the_daily_days_of_an_earlier_release_keep_every_granule():
    daily = Period(date(2020, 5, 1), date(2020, 5, 16))
    assert chosen(granules(range(14, 23)), daily=daily) == granules([14, 15, 16, 18])


def surface(days=24, **composites):
    """One cell over three periods. Each layer has values on some of their days, counted from 0."""
    layers = {name: [values.get(day, NAN) for day in range(days)] for name, values in composites.items()}
    layers["sparse_composites"] = [1] * days
    arrays = {name: np.array(values, np.float32)[:, None] for name, values in layers.items()}
    dates = np.datetime64(PERIOD.start) + np.arange(days)
    observed = Observations.of([labelled(arrays, dates)], METHODS["default"].declared, dates, cells=1)
    return SurfaceProperties(observed, np.full((days, 1), 0.8, np.float32), np.zeros((days, 1), bool))


def nadir(values):
    return {f"nbar_{band}": values for band in range(1, 8)}


def skies(values):
    return {"albedo_black_sky": values, "albedo_white_sky": values}


@pytest.mark.parametrize("product", [nadir, skies])
def test_only_a_period_without_a_value_is_a_gap(product):
    assert surface(**product({3: 0.2, 21: 0.3})).albedo_filled[:, 0].tolist() == [False] * 8 + [True] * 8 + [False] * 8


def test_a_periods_own_reflectance_goes_before_the_albedo_of_other_periods():
    mixed = surface(**skies({3: 0.1, 19: 0.1}), **nadir({11: 0.4}), albedo_magnitude_share={3: 1, 19: 0})
    assert mixed.brdf.used[:, 0].tolist() == [True] * 8 + [False] * 8 + [True] * 8
    assert mixed.brdf.magnitude_share[:, 0].tolist() == [1] * 8 + [0] * 16
    assert not mixed.albedo_filled.any()


@pytest.fixture(scope="module")
def whole_period(tmp_path_factory):
    """A tiny job of one day, whose catalogue has the whole period."""
    scene = Scene(tmp_path_factory.mktemp("period"))
    write_scene(
        World((-41.05, 40.1, -40.8, 40.3), (40, 50)), replace(PERIOD, end=PERIOD.end - timedelta(2)), scene.folder
    )
    scene.job.write_text(JOB.replace("-40.6, 40.45", "-40.9, 40.23").replace("albedo = 0.2", ""))
    scene.edit("start = 2020-05-14", "start = 2020-05-16")
    return scene


def days_read(root):
    records = (json.loads(path.read_text()) for path in (root / "inputs.zarr" / "records").glob("*/2*.json"))
    entries = {key: entry for record in records for key, entry in record["entries"].items()}
    return [int(key[8:10]) for key in sorted(entries) if key.endswith("43A4") and entries[key].get("sources")]


def test_a_stand_in_gives_way_to_the_calendars_granule_which_a_hole_does_not_erase(whole_period, tmp_path):
    job, root = whole_period.job, tmp_path / "nightly"
    restore = whole_period.withhold("MCD43A4.A2020139", "MCD43A4.A2020138")
    run_job(job, root)
    assert days_read(root) == [19]
    restore()
    assert not run_job(job, root).outcomes["ingest"].warnings
    run_job(job, tmp_path / "backfill")
    assert days_read(root) == [18]
    assert_same_values(open_maps(root), open_maps(tmp_path / "backfill"))
    assert (open_maps(root).quality & Quality.ALBEDO_FILLED.value == 0).any()

    restore = whole_period.withhold("MCD43A4.A2020139")
    outcome = run_job(job, root).outcomes["ingest"]
    restore()
    assert (outcome.written, days_read(root), "no longer list" in str(outcome.warnings)) == (0, [18], True)
