"""A tile's static layers: made once from the DEM, and copied to the product."""

from dataclasses import replace

import numpy as np
import shapely

from solar.glossary import INPUTS, STATIC
from solar.glossary.terrain import TERRAIN
from solar.job.grid import Grid
from solar.messages.errors import SolarError
from solar.model.ground import Ground
from solar.physics import Array
from solar.pipeline.outcome import Outcome
from solar.pipeline.terrain.layers import ground_of, terrain_layers
from solar.sources.rasters.surfaces import Surface
from solar.store.cube import Cube
from solar.store.records import Entry, digest


def ingest_ground(
    url: str, tile: Grid, dem: Surface, albedo_map: Surface | None, outline: shapely.Geometry | None, force: bool
) -> Outcome:
    inputs = Cube.open(url)
    sources = [raster.id for surface in (dem, albedo_map) if surface for raster in surface.rasters]
    old = inputs.records.static(tile)
    if old.done and set(sources) <= set(old.sources) and not force:
        return _outcome(tile, old, written=False)
    wanted = (
        np.ones(tile.shape, bool) if outline is None else shapely.contains_xy(outline, *np.meshgrid(tile.x, tile.y))
    )
    layers = terrain_layers(tile, dem, wanted)
    inside = np.isfinite(layers["elevation"])
    if albedo_map:
        layers["albedo_map"] = INPUTS["albedo_map"].encode(np.where(inside, albedo_map.read(tile), np.nan))
    inputs.records.save_static(tile, Entry())
    checksums = inputs.write(layers, tile)
    entry = Entry(True, sources, digest(sources, checksums), checksums=checksums, totals={"cells": int(inside.sum())})
    inputs.records.save_static(tile, entry)
    return _outcome(tile, entry, written=True)


def copy_ground(inputs_url: str, radiation_url: str, tile: Grid, force: bool) -> Outcome:
    inputs, radiation = Cube.open(inputs_url), Cube.open(radiation_url)
    source = ground_entry(inputs, tile)
    old = radiation.records.static(tile)
    if old.done and old.input_fingerprint == source.input_fingerprint and not force:
        return _outcome(tile, old, written=False)
    layers = {name: inputs.read_checked(name, tile, None, source) for name in STATIC}
    radiation.records.save_static(tile, Entry())
    radiation.records.save_static(tile, replace(source, checksums=radiation.write(layers, tile)))
    return _outcome(tile, source, written=True)


def ground_entry(inputs: Cube, tile: Grid) -> Entry:
    entry = inputs.records.static(tile)
    if not entry.done:
        raise SolarError(f"The terrain of tile {inputs.layout.tile_name(tile)} is not ingested. Run `solar ingest`")
    return entry


def load_ground(inputs: Cube, tile: Grid, entry: Entry) -> tuple[Array, Ground]:
    """Which of a tile's cells have terrain, and the ground of those."""
    return ground_of(
        {name: inputs.read_checked(name, tile, None, entry) for name in entry.checksums if name in TERRAIN}
    )


def _outcome(tile: Grid, entry: Entry, written: bool) -> Outcome:
    return Outcome(written=written, kept=not written, tiles=[tile] if entry.totals["cells"] else [])
