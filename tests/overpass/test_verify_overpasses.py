from datetime import date

import pytest
import xarray as xr

from solar.job.period import Period
from solar.pipeline.overpass.stage import verify_overpasses
from solar.store.overpasses import OverpassCube
from tests.support.overpasses import avhrr_images
from tests.support.scenes import InProcess

ALWAYS, FIRST, SECOND = Period(date.min, date.max), date(2006, 7, 27), date(2006, 7, 28)


def verify(folder, days=ALWAYS):
    return verify_overpasses(str(folder.out), InProcess(), days)


def test_a_root_without_overpasses_is_sound(folder):
    assert (verify(folder).exit_status, verify(folder).kept) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lost", "finished"),
    [
        ("sw_in/**/0/0/0", {SECOND}),
        ("channel_1/**/1/0/0", {FIRST}),
        ("ground_reflectance/**/0/0", {FIRST, SECOND}),
        ("records/*/2*.json", set()),
    ],
)
def test_damage_is_found_and_the_next_run_mends_it(folder, lost, finished):
    folder.use_avhrr(avhrr_images([f"{FIRST}T08:10", f"{SECOND}T09:00"], [[[15]], [[80]]]))
    folder.run()
    before, store = folder.maps(), folder.out / "overpass.zarr"
    assert (verify(folder).exit_status, verify(folder).kept) == (0, 5)
    next(path for path in store.glob(lost) if path.is_file()).write_bytes(b"damaged")
    assert verify(folder).exit_status == 1
    if finished:  # a lost record leaves nothing to mark
        assert verify(folder).exit_status == 1
    assert OverpassCube.open(str(store)).ledger.days() == finished
    assert folder.run(index=False).exit_status == 0
    xr.testing.assert_equal(folder.maps(), before)
    assert (verify(folder).exit_status, verify(folder).kept) == (0, 5)
