import threading

from hypothesis import given
from hypothesis import strategies as st

from solar.store.reads import BATCHES_AHEAD, SHARDS_AT_ONCE, ReadAhead

KEYS = [str(number) for number in range(8 * SHARDS_AT_ONCE)]


def reader(rounds):
    def fetch(keys):
        rounds.append(list(keys))
        return [None if key == "7" else key.encode() for key in keys]

    return ReadAhead(fetch, KEYS)


def test_expected_objects_are_fetched_once_each_and_only_a_few_batches_ahead():
    ahead = reader(rounds := [])
    ahead.get_many(KEYS[:1])
    assert max(int(key) for keys in rounds for key in keys) < BATCHES_AHEAD * SHARDS_AT_ONCE
    for key in KEYS:
        ahead.get_many([key])
        ahead.get_many(["a record"])
    shards = [keys for keys in rounds if keys != ["a record"]]
    assert len(shards) == len(KEYS) // SHARDS_AT_ONCE
    assert sorted(key for keys in shards for key in keys) == sorted(KEYS)


def test_several_batches_are_under_way_before_the_first_is_asked_for():
    all_begun = threading.Barrier(BATCHES_AHEAD + 1)
    ReadAhead(lambda keys: all_begun.wait(30), KEYS)
    all_begun.wait(30)
    assert not all_begun.broken


@given(st.lists(st.lists(st.sampled_from([*KEYS, "other"]), max_size=25), max_size=12))
def test_any_order_of_requests_gets_the_right_objects(requests):
    ahead = reader([])
    for keys in requests:
        assert ahead.get_many(keys) == [None if key == "7" else key.encode() for key in keys]
