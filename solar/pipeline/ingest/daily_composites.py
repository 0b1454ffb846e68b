"""The days on which a store holds every composite of reflectance and albedo, and not one in eight.

Earlier releases read them all. Their stores go on so over the days that they had, and so keep their finished maps.
"""

from datetime import date

from solar.job.period import Period
from solar.store.cube import Cube

NO_DAYS = Period(date.max, date.min)
_KEY, _NONE = "daily_composites", "none"


def daily_composite_days(inputs: Cube) -> Period:
    text = inputs.attributes.get(_KEY, str(inputs.layout.period))
    return NO_DAYS if text == _NONE else Period.parse(text)


def daily_composite_attribute(days: Period) -> dict[str, str]:
    return {_KEY: str(days) if days else _NONE}
