"""Keeping `ROOT/stac` in step with the stores, and with the datasets that their records name."""

import json
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from solar import files
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.derive import stac
from solar.pipeline.derive.credits import DEM, POWER, datasets
from solar.pipeline.outcome import Outcome
from solar.pipeline.workers import Task, Workers
from solar.store.cube import INPUTS_NAME, Cube
from solar.store.derived import STAC_FOLDER
from solar.store.objects import Objects
from solar.store.overpasses import OVERPASS_NAME

_BLOCKS_AT_ONCE = 32  # of records, which bounds the memory


def describe_stores(
    radiation: Cube, derived: Mapping[str, Cube], days: Period, area: Grid, workers: Workers
) -> Outcome:
    """Only a document that differs is written."""
    try:
        _describe(radiation, derived, days, area, workers)
    except SolarError as error:
        return Outcome.of_failure(error)
    return Outcome()


def _describe(radiation: Cube, derived: Mapping[str, Cube], days: Period, area: Grid, workers: Workers) -> None:
    product = f"radiation{radiation.format.suffix}"
    others = {name: Cube.find(files.join(radiation.root, name)) for name in (INPUTS_NAME, OVERPASS_NAME)}
    stores = {product: radiation} | {name: store for name, store in others.items() if store} | dict(derived)
    folder, keys = (
        Objects(files.join(radiation.root, STAC_FOLDER)),
        [*map(stac.collection_key, stores), stac.CATALOG_KEY],
    )
    old = dict(zip(keys, folder.get_many(keys), strict=True))

    inputs = [INPUTS_NAME] if INPUTS_NAME in stores else []
    used = _datasets({name: stores[name] for name in (product, *inputs)}, old, days, area, workers)
    if radiation.layout.settings.get("sources.weather") == "power":
        used.add(POWER)
    origins = dict.fromkeys(stores, ([product], used)) | {product: (inputs, used), INPUTS_NAME: ([], used)}
    if OVERPASS_NAME in stores:
        swaths = _datasets({OVERPASS_NAME: stores[OVERPASS_NAME]}, old, days, area, workers)
        origins[OVERPASS_NAME] = inputs, swaths | {dataset for dataset in used if dataset.startswith(DEM)}

    documents = [stac.collection(name, store, *origins[name]) for name, store in stores.items()]
    documents.append(stac.catalog(radiation.attributes["title"], list(stores)))
    rendered = {key: json.dumps(document, indent=1).encode() for key, document in zip(keys, documents, strict=True)}
    folder.put_many({key: data for key, data in rendered.items() if data != old[key]})


def _datasets(
    stores: Mapping[str, Cube], old: Mapping[str, bytes | None], days: Period, area: Grid, workers: Workers
) -> set[str]:
    """Those that the first store's collection lists, and those of some days and an area, or else of all."""
    name, first = next(iter(stores.items()))
    if "generated" in first.attributes:
        return set()
    known = _listed(old[stac.collection_key(name)], first.layout.settings)
    if known is None:
        days, area = first.layout.period, first.layout.grid
    tiles, urls = first.layout.tiles(area), [store.url for store in stores.values()]
    readings = (partial(_named, urls, tile, days) for tile in tiles)
    tasks = (Task(f"Reading the records of {name}", work=reading, check=reading) for reading in readings)
    found = workers.run("provenance", tasks, len(tiles))
    if found.failures:
        raise SolarError(next(iter(found.failures)))
    return {*(known or ()), *found.totals}


def _named(urls: list[str], tile: Grid, days: Period) -> Outcome:
    """The datasets come back as the keys of `totals`."""
    found: set[str] = set()
    for store in map(Cube.open, urls):
        for part in days.padded(MAX_WINDOW_DAYS).pieces(_BLOCKS_AT_ONCE * store.layout.block_days) if days else ():
            found |= datasets(item for entry in store.records.over(tile, part).values() for item in entry.sources)
        found |= datasets(store.records.static(tile).sources)
    return Outcome(totals=Counter(found))


def _listed(document: bytes | None, settings: Mapping[str, Any]) -> list[str] | None:
    with suppress(ValueError, KeyError, TypeError):
        if (parsed := json.loads(document or b""))["solar:settings"] == settings:
            return list(parsed["solar:datasets"])
    return None
