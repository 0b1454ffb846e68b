"""Bringing the derived stores' metadata in line with the maps': created, grown, or started anew."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from solar import files
from solar.glossary import OUTPUTS, Variable
from solar.glossary.daily import DAY_COUNT
from solar.job.period import Period
from solar.job.schema import Dates
from solar.pipeline.extend import next_key_encoding
from solar.store import derived
from solar.store.cube import ROOT_KEY, Cube
from solar.store.layout import Layout
from solar.store.objects import Objects
from solar.store.template import render

_SHORT_SERIES_DAYS = (25, 100, 366)  # a short job's shards, which would otherwise be nearly all fill


def publish_target(radiation: Cube, name: str, dates: Dates) -> Cube:
    maps, url = radiation.layout, files.join(radiation.root, name)
    old = Cube.find(url)
    held = old.layout if old and derived.agrees(old.layout, maps) else None
    layout = replace(maps, chunk_checksums=True, key_encoding=_key_encoding(old, maps))
    extra = {"quality": radiation.metadata["quality"]["attributes"]}  # its flags
    if name == derived.SERIES_NAME:
        layout, variables = _series_layout(layout, held, dates), [OUTPUTS[one] for one in derived.SERIES_VARIABLES]
        purpose = "chunked along time"
    elif name in derived.MEANS_NAMES.values():
        interval = next(interval for interval, one in derived.MEANS_NAMES.items() if one == name)
        layout = replace(layout, interval=interval, block_days=1)
        variables, purpose = [*(OUTPUTS[one] for one in derived.BUDGET), DAY_COUNT], f"{interval}ly means"
        extra = {one: {"ancillary_variables": DAY_COUNT.name} for one in derived.BUDGET}
    else:
        factor = next(factor for factor, one in derived.overview_names(maps).items() if one == name)
        layout, purpose = replace(layout, grid=maps.grid.coarsened(factor)), f"overview at 1:{factor}"
        variables = [OUTPUTS[one] for one in radiation.variables if one in OUTPUTS]
    attributes = {key: value for key, value in radiation.attributes.items() if key != "solar"}
    attributes["title"] = f"{attributes['title']}, {purpose}"
    return _publish(url, old, layout, variables, attributes, extra)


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
    lengths = _SHORT_SERIES_DAYS if dates.end else [held.shard_days] if held else []
    short = [days for days in lengths if 0 < len(period) <= days]
    return replace(maps, period=period, block_days=1, shard_days=min([*short, derived.SERIES_DAYS]))


def _publish(
    url: str,
    old: Cube | None,
    layout: Layout,
    variables: list[Variable],
    attributes: Mapping[str, Any],
    extra: Mapping[str, Mapping[str, Any]],
) -> Cube:
    same_variables = old and set(old.variables) == {variable.name for variable in variables}
    if old and same_variables and old.layout == layout:
        return old
    rendered = render(layout, variables, attributes, extra)
    if old and same_variables and _has_grown(old.layout, layout):
        return Cube.publish(url, rendered)
    if old:
        old.clear()
    Cube(Objects(url), json.loads(rendered[ROOT_KEY])).clear()  # what a store that lost its root object left behind
    return Cube.publish(url, rendered)


def _has_grown(old: Layout, new: Layout) -> bool:
    return old.period.end < new.period.end and old == replace(new, period=Period(new.period.start, old.period.end))
