"""Bringing the derived stores' metadata in line with the maps': created, grown, or started anew."""

import json
from dataclasses import replace
from datetime import timedelta

from solar import files
from solar.glossary import DAILY, STATIC
from solar.glossary.daily import DAY_COUNT
from solar.job.period import Period
from solar.job.schema import Dates
from solar.store import derived
from solar.store.contents import Contents
from solar.store.cube import ROOT_KEY, Cube
from solar.store.layout import Layout
from solar.store.objects import Objects
from solar.store.relocation import next_key_encoding

_SHORT_SERIES_DAYS = (25, 100, 366)  # a short job's shards, which would otherwise be nearly all fill
_FLAG_ATTRIBUTES = ("flag_masks", "flag_meanings", "comment")


def publish_derived(maps: Cube, name: str, dates: Dates) -> Cube:
    url = files.join(maps.root, name)
    old = Cube.find(url)
    contents = _contents(maps, name, old, dates)
    if old and _may_grow_into(old.layout, contents.layout):
        return contents.publish(url, old)
    if old:
        old.clear()
    if Objects(url).names():  # a store that lost its root object may have left shards behind
        Cube(Objects(url), json.loads(contents.render()[ROOT_KEY])).clear()
    return contents.publish(url, None)


def _contents(maps: Cube, name: str, old: Cube | None, dates: Dates) -> Contents:
    layout = replace(maps.layout, chunk_checksums=True, key_encoding=_key_encoding(old, maps.layout))
    variables = {name: one for name, one in (DAILY | STATIC).items() if name in maps.variables}
    extra = {name: _flags_of(maps, name) for name, one in variables.items() if one.flags}

    if name == derived.SERIES_NAME:
        held = old.layout if old and derived.agrees(old.layout, maps.layout) else None
        layout, purpose = _series_layout(layout, held, dates), "chunked along time"
        variables = {name: one for name, one in variables.items() if "series" in one.stores}
    elif name in derived.MEANS_NAMES.values():
        interval = next(interval for interval, one in derived.MEANS_NAMES.items() if one == name)
        layout, purpose = replace(layout, interval=interval, block_days=1), f"{interval}ly means"
        variables = {name: one for name, one in variables.items() if "means" in one.stores}
        extra = {name: {"ancillary_variables": DAY_COUNT.name} for name in variables}
        variables[DAY_COUNT.name] = DAY_COUNT
    else:
        factor = next(factor for factor, one in derived.overview_names(maps.layout).items() if one == name)
        layout, purpose = replace(layout, grid=layout.grid.coarsened(factor)), f"overview at 1:{factor}"

    attributes = {key: value for key, value in maps.attributes.items() if key != "solar"}
    attributes["title"] = f"{attributes['title']}, {purpose}"
    return Contents(layout, variables, attributes, extra)


def _flags_of(maps: Cube, name: str) -> dict[str, object]:
    return {key: value for key, value in maps.metadata[name]["attributes"].items() if key in _FLAG_ATTRIBUTES}


def _key_encoding(old: Cube | None, maps: Layout) -> str:
    """It changes with the start, so that a reader who still holds the old metadata finds nothing under a wrong date."""
    if old is None:
        return maps.key_encoding
    return old.layout.key_encoding if old.layout.period.start == maps.period.start else next_key_encoding(old)


def _series_layout(maps: Layout, held: Layout | None, dates: Dates) -> Layout:
    """Whole periods of settled days, and all days once the job has ended. The axis never shrinks."""
    start, end = maps.period.start, maps.period.end
    if dates.end is None or dates.end < end:
        settled = Period(start, dates.end or end - timedelta(dates.look_back))
        end = start + timedelta(len(settled) // derived.PERIOD_DAYS * derived.PERIOD_DAYS - 1)
    period = Period(start, max(end, held.period.end) if held else end)

    lengths = [derived.SERIES_DAYS]
    if dates.end:
        lengths += [days for days in _SHORT_SERIES_DAYS if 0 < len(period) <= days]
    elif held and 0 < len(period) <= held.shard_days:
        lengths.append(held.shard_days)
    return replace(maps, period=period, block_days=1, shard_days=min(lengths))


def _may_grow_into(old: Layout, new: Layout) -> bool:
    """Whether the stored shards keep their meaning: nothing changes but a later end."""
    return old.period.end <= new.period.end and old == replace(new, period=Period(new.period.start, old.period.end))
