"""Keeping `ROOT/stac` in step with the stores, and with the datasets that their records name."""

import json
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from solar import files
from solar.errors import SolarError
from solar.grid import Grid
from solar.methods.inputs import MAX_REACH
from solar.period import Period
from solar.pipeline.derived import stac
from solar.pipeline.derived.credits import POWER, datasets
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.workers import Task, Workers
from solar.store.cube import INPUTS_NAME, PRODUCT_NAMES, Cube
from solar.store.objects import Objects

OVERPASS_NAME = "overpass.zarr"


def describe_stores(plan: Plan, radiation: Cube, derived: Mapping[str, Cube], workers: Workers) -> Outcome:
    """Only a document that differs is written."""
    product = PRODUCT_NAMES["icechunk" if radiation.objects.versioned else "zarr"]
    folder, outcome = Objects(files.join(radiation.root, stac.FOLDER)), Outcome()
    others = {name: Cube.find(files.join(radiation.root, name)) for name in (INPUTS_NAME, OVERPASS_NAME)}
    stores = {product: radiation} | {name: store for name, store in others.items() if store} | dict(derived)
    keys = [*map(stac.collection_key, stores), stac.CATALOG_KEY]
    old = dict(zip(keys, folder.get_many(keys), strict=True))

    def credited(name: str, *recorded: Cube) -> list[str]:
        """The datasets named so far, and those of the plan's days; without a list so far, those of all days."""
        if "generated" in radiation.attributes:
            return []
        known = _listed(old[stac.collection_key(name)], stores[name].layout.settings)
        days, area = (stores[name].layout.period, None) if known is None else (plan.days, plan.area)
        tiles, urls = radiation.layout.tiles(area), [store.url for store in recorded]
        tasks = (Task(f"Reading the records of {name}", partial(_named, urls, tile, days)) for tile in tiles)
        found = workers.run("provenance", tasks, len(tiles))
        for message in found.failures:
            outcome.fail(SolarError(message))
        return sorted({*(known or ()), *found.totals})

    inputs = [INPUTS_NAME] if INPUTS_NAME in stores else []
    used = credited(product, radiation, *(stores[name] for name in inputs))
    used = sorted({*used, POWER}) if radiation.layout.settings.get("sources.weather") == "power" else used
    documents = {product: stac.collection(product, radiation, inputs, used)}
    documents |= {name: stac.collection(name, stores[name], [], used) for name in inputs}
    documents |= {name: stac.collection(name, store, [product], used) for name, store in derived.items()}
    if overpass := stores.get(OVERPASS_NAME):
        ground = [dataset for dataset in used if dataset.startswith("Copernicus")]
        swaths = sorted({*credited(OVERPASS_NAME, overpass), *ground})
        documents[OVERPASS_NAME] = stac.collection(OVERPASS_NAME, overpass, [], swaths)
    if not outcome.exit_status:
        _write(folder, {stac.collection_key(name): one for name, one in documents.items()}, old)
        _write(folder, {stac.CATALOG_KEY: stac.catalog(radiation.attributes["title"], list(stores))}, old)
    return outcome


def _named(urls: list[str], tile: Grid, days: Period) -> Outcome:
    """The datasets come back as the keys of `totals`."""
    found: set[str] = set()
    for store in map(Cube.open, urls):
        for part in store.layout.tiles(tile):
            entries = store.records.over(part, days.padded(MAX_REACH) & store.layout.period) if days else {}
            found |= datasets(
                item for entry in (store.records.static(part), *entries.values()) for item in entry.sources
            )
    return Outcome(totals=Counter(found))


def _listed(document: bytes | None, settings: Mapping[str, Any]) -> list[str] | None:
    with suppress(ValueError, KeyError, TypeError):
        if (parsed := json.loads(document or b""))["solar:settings"] == settings:
            return list(parsed["solar:datasets"])
    return None


def _write(folder: Objects, documents: Mapping[str, Any], old: Mapping[str, bytes | None]) -> None:
    rendered = {key: json.dumps(document, indent=1).encode() for key, document in documents.items()}
    folder.put_many({key: data for key, data in rendered.items() if data != old[key]})
