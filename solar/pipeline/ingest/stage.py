"""The ingest stage: sources to `inputs.zarr`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import shapely

from solar.glossary import INPUTS, SOURCE_LAYERS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput
from solar.model import METHODS
from solar.model.inputs import MAX_WINDOW_DAYS, OVERPASS_WINDOW_DAYS, time_window
from solar.physics import Array
from solar.pipeline.compute.surroundings import FAR_DAYS, SAMPLED_PRODUCTS, Surroundings, samples_around
from solar.pipeline.ingest.choice import chosen_granules
from solar.pipeline.ingest.feeds import (
    OPTIONAL_FEEDS,
    Feed,
    WeatherFeed,
    entry_key,
    granule_feeds,
    product_reach,
    without_outranked,
)
from solar.pipeline.ingest.swaths.damage import PartlyRead
from solar.pipeline.ingest.swaths.feeds import CLOUDS, PROFILES, SwathSource
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.terrain.ground import ingest_ground
from solar.pipeline.workers import Task, Workers
from solar.sources.granules import Granule, ModisTile, modis_tiles
from solar.sources.products import TEMPERATURE_PRODUCTS, Product
from solar.sources.rasters.surfaces import Surface
from solar.sources.weather.fields import Weather
from solar.store.cube import Cube
from solar.store.records import Entry

ByTile = dict[ModisTile | None, list[Granule]]


def ingest(
    plan: Plan, dem: Surface, weather: Weather | None, inputs: Cube, surroundings: Cube, workers: Workers
) -> Outcome:
    tiles = inputs.layout.tiles(plan.area)
    outcome = workers.run("terrain", (_ground_task(plan, dem, inputs, tile) for tile in tiles), len(tiles))
    if not outcome.tiles and not outcome.failures and plan.request.bbox is None:
        raise BadInput(
            "No cell of the region has an elevation. Check that `sources.dem` covers it, and that a boundary is "
            "larger than a cell of `region.resolution`."
        )
    land = outcome.tiles
    around = list(dict.fromkeys(part for tile in land for part in surroundings.layout.tiles(samples_around(tile))))
    surfaces = [surface for surface in (dem, plan.albedo_map) if surface]
    heights = (
        Task(
            "The heights around the region",
            partial(ingest_surfaces, surroundings.url, part, [one.near(part) for one in surfaces], plan.request.force),
        )
        for part in around
    )
    outcome.add(workers.run("surroundings", heights, len(around)))
    blocks = list(plan.days.padded(MAX_WINDOW_DAYS).pieces(inputs.layout.block_days))
    tasks = _daily_tasks(plan, weather, inputs, land, around, blocks, outcome)
    outcome.add(workers.run("ingest", tasks, (len(land) + len(around)) * len(blocks)))
    return outcome


def _ground_task(plan: Plan, dem: Surface, inputs: Cube, tile: Grid) -> Task:
    outline = plan.extent.outline and shapely.intersection(plan.extent.outline, shapely.box(*tile.padded(1).bounds))
    near = dem.near(samples_around(tile))
    work = partial(ingest_ground, inputs.url, tile, near, plan.albedo_map, outline, plan.request.force)
    return Task(f"The terrain of tile {inputs.layout.tile_name(tile)}", work)


def _daily_tasks(
    plan: Plan,
    weather: Weather | None,
    inputs: Cube,
    tiles: list[Grid],
    around: list[Grid],
    blocks: list[Period],
    outcome: Outcome,
) -> Iterator[Task]:
    """Searches one block of days at a time, so the client's memory does not grow with the period."""
    assert plan.search
    under, force = {tile: modis_tiles(tile) for tile in (*tiles, *around)}, plan.request.force
    inner, outer = ({one for tile in group for one in under[tile]} for group in (tiles, (*tiles, *around)))

    def feeds_on(tile: Grid, needed: Mapping[Product, Period], granules: ByTile) -> list[Feed]:
        return granule_feeds(needed, [granule for one in sorted(under[tile]) for granule in granules[one]], tile)

    for block in blocks:
        own = {product: block & plan.days.padded(product_reach(product)) for product in plan.products}
        sampled = dict.fromkeys(SAMPLED_PRODUCTS, block & plan.days.padded(FAR_DAYS))
        found = chosen_granules(plan.search, {p: d for p, d in own.items() if p not in TEMPERATURE_PRODUCTS}, inner)
        granules: ByTile = defaultdict(list)
        for granule in found + chosen_granules(plan.search, sampled, outer):
            granules[granule.tile].append(granule)
        for tile in tiles:
            feeds = feeds_on(tile, own, granules)
            if weather and (days := block & plan.days.padded(time_window("air_temperature"))):
                feeds.append(
                    WeatherFeed(weather, days, tile, partial(_mean_elevation, plan.surroundings_url, tile, days))
                )
            work = partial(ingest_block, inputs.url, tile, block.start, feeds, force)
            yield Task(f"Ingesting {block} on tile {inputs.layout.tile_name(tile)}", work)
        days = block & plan.days.padded(OVERPASS_WINDOW_DAYS)
        swaths = _swaths(plan, days, outcome)
        for tile in around:
            feeds = feeds_on(tile, sampled, granules)
            feeds += [feed for source, found in swaths for feed in source.feeds(found, days, tile)]
            work = partial(ingest_block, plan.surroundings_url, tile, block.start, feeds, force)
            yield Task(f"Ingesting the surroundings of {block}", work)


def _swaths(plan: Plan, days: Period, outcome: Outcome) -> list[tuple[SwathSource, list[Granule]]]:
    assert plan.search
    found = []
    if plan.job.sources.weather == "mod07":
        profiles = plan.search.swaths(PROFILES.product.short_names, days, around=True)
        found.append((PROFILES, profiles))
        if lacking := set(days & plan.days) - {granule.day for granule in profiles}:
            outcome.warnings["The catalogue has no MOD07 or MYD07 swath, so the air is estimated from LST"] |= lacking
    if METHODS[plan.job.model.method].looks_around:  # MOD06 is too large to fetch unasked
        found.append((CLOUDS, plan.search.swaths(CLOUDS.product.short_names, days, served=False)))
    return found


def _mean_elevation(url: str, tile: Grid, days: Period, metres: float) -> Array:
    return Surroundings(Cube.open(url), tile, days).mean("elevation", metres)


def ingest_surfaces(url: str, tile: Grid, surfaces: Sequence[Surface], force: bool) -> Outcome:
    samples, sources = Cube.open(url), [raster.id for surface in surfaces for raster in surface.rasters]
    old = samples.records.static(tile)
    if old.done and set(sources) <= set(old.sources) and not force:
        return Outcome(kept=1)
    layers = {surface.variable: INPUTS[surface.variable].encode(surface.read(tile)) for surface in surfaces}
    samples.records.save_static(tile, Entry())
    samples.records.save_static(tile, Entry(True, sources, checksums=samples.write(layers, tile)))
    return Outcome(written=1)


def ingest_block(url: str, tile: Grid, block: date, feeds: Sequence[Feed], force: bool) -> Outcome:
    inputs, outcome = Cube.open(url), Outcome()
    old = inputs.records.load(tile, block)
    feeds, outranked = without_outranked(feeds, () if force else (one for e in old.values() for one in e.sources))
    stale = {
        entry_key(day, feed.name): (feed, day)
        for feed in feeds
        for day in _stale_days(feed, old, outranked, force, outcome)
    }
    if not stale:
        return outcome
    entries = old | {key: Entry() for key in stale}
    inputs.records.save(tile, block, entries)
    for key, (feed, day) in stale.items():
        try:
            sources = feed.sources(day)
            try:
                decoded = feed.read(day) if sources else {}
                entry = Entry(True, sources, totals=feed.totals(day, decoded))
            except PartlyRead as part:
                decoded, entry = part.layers, Entry(False, sources, totals=part.totals, error=outcome.fail(part, [day]))
            layers = {name: SOURCE_LAYERS[name].encode(values) for name, values in decoded.items()}
            if key in old:
                inputs.erase(set(feed.variables) - set(layers), tile, day)
            entries[key] = replace(entry, checksums=inputs.write(layers, tile, day))
            if not sources and feed.name in OPTIONAL_FEEDS:
                del entries[key]
            outcome.written += entry.done
        except Exception as error:
            entries[key] = Entry(error=outcome.fail(error, [day]))
        if entries.get(key) != old.get(key) and (key in old or _was_visited(day, feeds, old)):
            outcome.changed.add(day)
    inputs.records.save(tile, block, entries)
    return outcome


def _was_visited(day: date, feeds: Sequence[Feed], entries: dict[str, Entry]) -> bool:
    """If not, the day is new or was pruned, and its inputs are no news to any finished day."""
    due = (feed for feed in feeds if feed.name not in OPTIONAL_FEEDS and day in feed.days)
    return all(entry_key(day, feed.name) in entries for feed in due)


def _stale_days(
    feed: Feed, entries: dict[str, Entry], outranked: set[str], force: bool, outcome: Outcome
) -> Iterator[date]:
    for day in feed.days:
        key, sources = entry_key(day, feed.name), set(feed.sources(day))
        if feed.name in OPTIONAL_FEEDS and not sources and key not in entries:
            continue
        old = entries.get(key, Entry())
        if force or not old.done or not sources <= set(old.sources) or outranked.intersection(old.sources):
            yield day
            continue
        outcome.kept += 1
        if sources != set(old.sources):  # a catalogue's hole must not erase what it once gave
            outcome.warnings[f"The sources no longer list some {feed.name} data; what was ingested is kept"].add(day)
