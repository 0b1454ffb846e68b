"""The Icechunk store, as its own library sees it."""

import icechunk
import pytest
import xarray as xr

from tests.support.scenes import rewritten, run_job, snapshot
from tests.support.stores import assert_same_root, values_of

pytestmark = pytest.mark.slow


@pytest.fixture
def versioned(scene):
    scene.edit("[output]", '[output]\nformat = "icechunk"')
    return scene


def repository(scene):
    return icechunk.Repository.open(icechunk.local_filesystem_storage(str(scene.out / "radiation.icechunk")))


def published(scene):
    return xr.open_zarr(repository(scene).readonly_session("main").store, consolidated=False, chunks=None).load()


def test_a_run_shows_whole_or_not_at_all_and_can_be_rolled_back(solar, versioned, pristine_root, pristine_maps):
    versioned.edit("end = 2020-05-16", "end = 2020-05-14")
    solar("run", versioned.job).ok()
    first, [tag] = published(versioned), repository(versioned).list_tags()
    versioned.edit("end = 2020-05-14", "end = 2020-05-16")
    asset = versioned.assets("MOD11A1.A2020137*LST_Day*")[0]
    whole = asset.read_bytes()
    asset.write_bytes(b"")
    ran = solar("run", versioned.job, "--force", "--start", "2020-05-15")
    assert (ran.status, "Nothing was published" in ran.err) == (1, True)
    xr.testing.assert_equal(published(versioned), first)
    asset.write_bytes(whole)
    solar("run", versioned.job).ok()
    xr.testing.assert_equal(published(versioned), pristine_maps)
    before = snapshot(versioned.out)
    solar("run", versioned.job).ok()
    assert (rewritten(before, versioned.out), repository(versioned).list_branches()) == ([], {"main"})

    repository(versioned).reset_branch("main", repository(versioned).lookup_tag(tag))
    xr.testing.assert_equal(published(versioned), first)
    assert "monthly.zarr was not made from" in solar("verify", versioned.job).err
    solar("run", versioned.job).ok()
    assert_same_root(versioned.out, values_of(pristine_root))


def test_it_serves_every_command_on_s3_and_follows_the_table_of_reruns(solar, versioned, bucket, pristine_root):
    versioned.edit('"out"', f'"{bucket}/basin"')
    versioned.edit("albedo = 0.2", "albedo = 0.3")
    solar("run", versioned.job).ok()
    versioned.edit("albedo = 0.3", "albedo = 0.2")
    assert solar("run", versioned.job).status == 2
    solar("run", versioned.job, "--force").ok()
    assert_same_root(f"{bucket}/basin", values_of(pristine_root))
    for command in ("status", "verify", "plot"):
        solar(command, versioned.job).ok()
    versioned.edit('format = "icechunk"', "")
    assert "`output.format`" in solar("run", versioned.job).err


def test_a_failed_change_of_method_leaves_all_as_it_was(versioned, pristine_root):
    run_job(versioned.job, versioned.out)
    versioned.edit('"default"', '"long2010"')
    asset = versioned.assets("MOD11A1.A2020137*LST_Day*")[0]
    whole = asset.read_bytes()
    asset.write_bytes(b"")
    assert run_job(versioned.job, versioned.out, force=True).exit_status == 1
    assert_same_root(versioned.out, values_of(pristine_root))
    asset.write_bytes(whole)
    versioned.edit('"long2010"', '"default"')
    assert run_job(versioned.job, versioned.out).exit_status == 0


def test_the_means_follow_days_that_a_failed_run_computed(versioned, tmp_path):
    versioned.edit("end = 2020-05-16", "look_back = 0")
    run_job(versioned.job, versioned.out)
    weather = xr.load_dataset(versioned.folder / "weather.nc")
    (versioned.folder / "weather.nc").unlink()
    weather.assign(t2m=weather.t2m.copy(data=weather.t2m + 2)).to_netcdf(versioned.folder / "weather.nc")
    asset = versioned.assets("MOD11A1.A2020138*LST_Day*")[0]
    whole = asset.read_bytes()
    asset.write_bytes(b"")
    assert run_job(versioned.job, versioned.out, force=True).exit_status == 1
    asset.write_bytes(whole)
    assert run_job(versioned.job, versioned.out).visited[0].start.day == 14
    run_job(versioned.job, tmp_path / "fresh")
    assert_same_root(versioned.out, values_of(tmp_path / "fresh"))
