"""The ingest stage: sources to `inputs.zarr`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import shapely
import xarray as xr

from solar.glossary import INPUTS, SOURCE_LAYERS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput
from solar.model import METHODS
from solar.model.halos import NEAR_CLOUDS, samples_around
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.ingest.block_feeds import FeedSearch
from solar.pipeline.ingest.feeds import (
    OPTIONAL_FEEDS,
    Feed,
    entry_key,
    without_outranked,
)
from solar.pipeline.ingest.swaths.damage import PartlyRead
from solar.pipeline.ingest.weather import WeatherSource
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.terrain.ground import ingest_ground
from solar.pipeline.workers import Task, Workers
from solar.sources.rasters.surfaces import Surface
from solar.store.cube import Cube
from solar.store.records import Entry


def ingest(
    plan: Plan, dem: Surface, weather: WeatherSource, inputs: Cube, surroundings: Cube, workers: Workers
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
    weather: WeatherSource,
    inputs: Cube,
    tiles: list[Grid],
    around: list[Grid],
    blocks: list[Period],
    outcome: Outcome,
) -> Iterator[Task]:
    assert plan.search
    search = FeedSearch(
        plan.search,
        plan.products,
        weather,
        plan.days,
        tiles=tiles,
        sample_tiles=around,
        samples_url=plan.surroundings_url,
        with_clouds=NEAR_CLOUDS in METHODS[plan.job.model.method].halos,
    )
    for block in blocks:
        found = search.feeds(block)
        for warning, days in found.warnings.items():
            outcome.warnings[warning] |= days
        for tile, feeds in found.on_grid.items():
            work = partial(ingest_block, inputs.url, tile, block.start, feeds, plan.request.force)
            yield Task(f"Ingesting {block} on tile {inputs.layout.tile_name(tile)}", work)
        for tile, feeds in found.on_samples.items():
            work = partial(ingest_block, plan.surroundings_url, tile, block.start, feeds, plan.request.force)
            yield Task(f"Ingesting the surroundings of {block}", work)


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
                decoded = feed.read(day) if sources else xr.Dataset()
                entry = Entry(True, sources, totals=feed.totals(day, decoded))
            except PartlyRead as part:
                decoded, entry = part.layers, Entry(False, sources, totals=part.totals, error=outcome.fail(part, [day]))
            layers = {str(name): SOURCE_LAYERS[str(name)].encode(layer.values) for name, layer in decoded.items()}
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
