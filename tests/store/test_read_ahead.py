from hypothesis import given
from hypothesis import strategies as st

from solar.store.reads import SHARDS_AT_ONCE, ReadAhead

KEYS = [str(number) for number in range(3 * SHARDS_AT_ONCE)]


def reader(rounds):
    def fetch(keys):
        rounds.append(list(keys))
        return [None if key == "7" else key.encode() for key in keys]

    return ReadAhead(fetch, KEYS)


def test_expected_objects_come_in_few_rounds_and_each_once():
    ahead = reader(rounds := [])
    for key in KEYS:
        ahead.get_many([key])
        ahead.get_many(["a record"])
    shards = [keys for keys in rounds if keys != ["a record"]]
    assert len(shards) == 3
    assert [key for keys in shards for key in keys] == KEYS


@given(st.lists(st.lists(st.sampled_from([*KEYS, "other"]), max_size=25), max_size=12))
def test_any_order_of_requests_gets_the_right_objects(requests):
    ahead = reader([])
    for keys in requests:
        assert ahead.get_many(keys) == [None if key == "7" else key.encode() for key in keys]
