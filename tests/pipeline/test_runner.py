"""The runner's protocol, on a block whose values are numbers that the test chooses."""

import itertools
import threading
import uuid
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pytest

from solar.glossary import DAILY
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.pipeline.blocks import Block, Target, Values
from solar.pipeline.runner import check_block, update_block, verify_block
from solar.store.contents import Contents
from solar.store.cube import Cube
from solar.store.layout import Layout
from solar.store.objects import Objects
from tests.support.scenes import rewritten, run_job, snapshot

GRID = Grid(32638, 1000.0, 500, 4200, 2, 2)
FIRST, SECOND = DAYS = Period(date(2020, 5, 14), date(2020, 5, 15))
NAMES = ("sw_in", "lw_in", "quality")


@dataclass
class Numbers(Block):
    """Each variable of a day holds that day's number, which is also its fingerprint. A negative one cannot be made."""

    activity = "Counting"

    numbers: dict
    names: tuple = NAMES
    made: list = field(default_factory=list)

    def targets(self):
        for day, number in self.numbers.items():
            yield Target(key=str(day), step=day, days=[day], variables=self.names, fingerprint=str(number))

    def make(self, batch):
        [target] = batch
        if (number := self.numbers[target.step]) < 0:
            raise SolarError(f"{number} is no number of ours")
        self.made.append((target.step, *target.variables))
        yield Values({name: np.full(GRID.shape, number, DAILY[name].dtype) for name in target.variables})


def new_store(folder):
    contents = Contents(Layout(GRID, DAYS, {}), {name: DAILY[name] for name in NAMES}, {})
    return contents.publish(f"{folder}/numbers.zarr", None)


@pytest.fixture
def store(tmp_path):
    return new_store(tmp_path)


def block(store, first, second, force=False, **choices):
    return Numbers(store.url, GRID, DAYS, force, {FIRST: first, SECOND: second}, **choices)


def stored(store, day):
    return [store.read(name, GRID, day)[0, 0].item() for name in NAMES]


def test_only_a_target_whose_fingerprint_changed_is_made_again(store):
    update_block(block(store, 1, 2))
    before = snapshot(store.url)
    assert update_block(block(store, 1, 2)).kept == 2
    assert rewritten(before, store.url) == []

    outcome = update_block(changed := block(store, 1, 3))
    assert (outcome.kept, outcome.written, changed.made) == (1, 1, [(SECOND, *NAMES)])
    assert (stored(store, FIRST), stored(store, SECOND)) == ([1, 1, 1], [3, 3, 3])


def test_a_target_that_lacks_a_variable_is_stale_for_that_alone(store):
    update_block(block(store, 1, 2, names=("sw_in", "quality")))
    before = snapshot(store.url)
    update_block(wider := block(store, 1, 2))
    assert wider.made == [(FIRST, "lw_in"), (SECOND, "lw_in")]
    assert {name.partition("/")[0] for name in rewritten(before, store.url)} == {"lw_in", "records"}
    assert verify_block(block(store, 1, 2)).kept == 2


def test_an_error_fails_its_own_target_and_leaves_the_old_values(store):
    update_block(block(store, 1, 2))
    outcome = update_block(block(store, -1, 3))
    assert (outcome.exit_status, outcome.failures) == (1, {"-1 is no number of ours": {FIRST}})
    assert (stored(store, FIRST), stored(store, SECOND)) == ([1, 1, 1], [3, 3, 3])
    entry = store.records.load(GRID, FIRST)[str(FIRST)]
    assert (entry.done, entry.error) == (False, "-1 is no number of ours")
    assert update_block(block(store, 1, 3)).written == 1


@pytest.fixture
def far_store():
    return new_store(f"memory://{uuid.uuid4().hex}")


def test_the_days_of_a_far_store_are_written_side_by_side_and_before_their_record(far_store, monkeypatch):
    put_many, both_days, landed = Objects.put_many, threading.Barrier(2), []

    def slow(self, objects):
        if any(key.startswith("sw_in") for key in objects):
            both_days.wait(30)
        put_many(self, objects)
        landed.extend(key.partition("/")[0] for key in objects)

    monkeypatch.setattr(Objects, "put_many", slow)
    assert update_block(block(far_store, 1, 2)).written == 2
    assert (landed[0], landed[-2], landed[-1], len(landed)) == ("records", "quality", "records", 8)
    assert (stored(far_store, FIRST), stored(far_store, SECOND)) == ([1, 1, 1], [2, 2, 2])


def test_a_write_that_fails_in_the_background_fails_its_own_day(far_store, monkeypatch):
    put_many = Objects.put_many

    def refusing(self, objects):
        if "lw_in/c/0/0/0" in objects:
            raise PermissionError("refused")
        put_many(self, objects)

    monkeypatch.setattr(Objects, "put_many", refusing)
    outcome = update_block(block(far_store, 1, 2))
    assert (outcome.written, outcome.failed_days) == (1, {FIRST})
    assert [entry.done for entry in far_store.records.load(GRID, FIRST).values()] == [False, True]
    assert stored(far_store, FIRST)[-1] == 0


def test_a_check_writes_nothing_and_answers_only_for_a_block_that_is_up_to_date(store):
    before = snapshot(store.url)
    assert check_block(block(store, 1, 2)) is None
    assert rewritten(before, store.url) == []
    update_block(block(store, 1, 2))
    assert check_block(block(store, 1, 2)).kept == 2
    assert check_block(block(store, 1, 3)) is check_block(block(store, 1, 2, force=True)) is None


def test_a_failure_that_the_record_already_names_is_no_news(store):
    outcomes = [update_block(block(store, -1, 2)) for _ in range(2)]
    assert [(one.days_tried, one.days_newly_failed) for one in outcomes] == [(2, 1), (1, 0)]


class Killed(BaseException):
    pass


def test_after_a_kill_at_any_write_nothing_vouches_for_a_mix_of_two_runs(tmp_path):
    put_many = Objects.put_many
    for allowed in itertools.count():
        update_block(block(store := new_store(tmp_path / str(allowed)), 1, 2))
        writes = itertools.count()

        def dying(self, objects, writes=writes, allowed=allowed):
            for key, data in objects.items():
                if next(writes) == allowed:
                    raise Killed
                put_many(self, {key: data})

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Objects, "put_many", dying)
            try:
                update_block(block(store, 3, 4))
                break
            except Killed:
                pass
        for key, entry in store.records.load(GRID, FIRST).items():
            values = stored(store, date.fromisoformat(key))
            assert not entry.done or values == [int(entry.input_fingerprint)] * 3
            assert values[-1] == 0 or len(set(values)) == 1  # `quality`, for a reader without the records
        update_block(block(store, 1, 4))  # the first day returns to what its old entry said
        assert (stored(store, FIRST), stored(store, SECOND)) == ([1, 1, 1], [4, 4, 4])
    assert allowed == 2 + 2 * (1 + len(NAMES))  # the record twice; each day's `quality` erased, and its variables


@pytest.mark.parametrize("weather", ["weather.nc", pytest.param("none", marks=pytest.mark.slow)])
def test_every_block_names_its_shards_before_it_reads_one(scene, monkeypatch, weather):
    scene.edit('weather = "weather.nc"\nalbedo = 0.2', f'weather = "{weather}"')
    assert run_job(scene.job, scene.out, commands=["ingest"]).exit_status == 0
    expect, read_sound, expected, reads = Objects.expect, Cube.read_sound, {}, []

    def expecting(self, keys):
        expected[self] = set(keys)
        expect(self, keys)

    def reading(self, tile, wanted):
        keys = [self.key(name, tile, step) for name, step, _ in wanted]
        reads.extend((self.url, key, key in expected.get(self.objects, ())) for key in keys)
        return read_sound(self, tile, wanted)

    monkeypatch.setattr(Objects, "expect", expecting)
    monkeypatch.setattr(Cube, "read_sound", reading)
    assert run_job(scene.job, scene.out, commands=["compute"]).exit_status == 0
    assert len({url for url, _, _ in reads}) == 4  # the inputs, their surroundings, the maps and the months
    assert [(url, key) for url, key, named in reads if not named] == []
