from dataclasses import replace
from datetime import date

import pytest

from solar.pipeline.ingest.swaths.damage import PartlyRead, may_affect
from solar.sources.granules import parse_name
from solar.store.records import Entry

DAY = date(2024, 7, 27)


@pytest.mark.parametrize(
    ("start", "footprint", "box", "local_days"),
    [
        ("0730", (35, 28, 55, 46), (44, 37, 46, 38), [27]),
        ("2230", (35, 28, 55, 46), (44, 37, 46, 38), [28]),
        ("0430", (-100, 28, -80, 46), (-91, 37, -89, 38), [26]),
        ("2058", (35, 28, 55, 46), (44, 37, 46, 38), [27, 28]),
        ("2230", (170, -25, -170, -5), (179, -17, -179, -16), [27, 28]),
        ("0730", (35, 28, 55, 46), (57, 37, 59, 38), []),
        ("0730", None, (57, 37, 59, 38), [27]),
    ],
)
def test_a_bad_swath_affects_its_own_ground_and_local_day(start, footprint, box, local_days):
    swath = replace(parse_name(f"MOD07_L2.A{DAY:%Y%j}.{start}.061"), bbox=footprint)
    entry = Entry(totals=PartlyRead({}, [(swath, OSError())]).totals)
    assert [day for day in (26, 27, 28) if may_affect(entry, DAY, box, DAY.replace(day=day))] == local_days


def test_a_failure_without_a_place_affects_all():
    assert may_affect(Entry(error="No login"), DAY, (44, 37, 46, 38), date(2024, 7, 26))
