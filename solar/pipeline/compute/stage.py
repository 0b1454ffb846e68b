"""The compute stage: `inputs.zarr` to `radiation.zarr`."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from solar.glossary import DAILY
from solar.glossary.quality import DAYTIME_SEEN, Quality
from solar.job.grid import Grid
from solar.job.period import Period, runs
from solar.messages.errors import SolarError
from solar.physics import Array
from solar.pipeline.compute.tile_inputs import OpenInputs, TileInputs
from solar.pipeline.local_shortwave.source import opener
from solar.pipeline.outcome import Outcome
from solar.pipeline.plan import Plan
from solar.pipeline.terrain.ground import copy_ground
from solar.pipeline.workers import Task, Workers
from solar.store.cube import Cube, checksum
from solar.store.records import Entry

SUMMED = ("sw_in", "lw_net", "net_radiation")


def compute(plan: Plan, inputs: Cube, radiation: Cube, workers: Workers) -> Outcome:
    layout, force = radiation.layout, plan.request.force
    tiles = layout.tiles(plan.area)
    copies = (
        Task(
            f"The static layers of tile {layout.tile_name(tile)}",
            partial(copy_ground, inputs.url, radiation.url, tile, force),
        )
        for tile in tiles
    )
    ground = workers.run("static layers", copies, len(tiles))
    blocks = list(plan.days.pieces(layout.block_days))
    tasks = (
        Task(
            f"Computing {days} on tile {layout.tile_name(tile)}",
            partial(compute_block, inputs.url, radiation.url, tile, days, force, open_inputs),
        )
        for days, open_inputs in ((days, opener(plan.local, days)) for days in blocks)
        for tile in ground.tiles
    )
    outcome = workers.run("compute", tasks, len(blocks) * len(ground.tiles))
    outcome.add(replace(ground, written=0, kept=0))
    return outcome


def compute_block(
    inputs_url: str, radiation_url: str, tile: Grid, days: Period, force: bool, open_inputs: OpenInputs = TileInputs
) -> Outcome:
    radiation, outcome = Cube.open(radiation_url), Outcome()
    inputs = open_inputs(Cube.open(inputs_url), tile, days, radiation.layout.settings)
    method = inputs.method
    old = radiation.records.load(tile, days.start)
    entries, bases = dict(old), {}
    for day in days:
        entry = old.get(str(day), Entry())
        try:
            basis = inputs.input_fingerprint(day)
        except SolarError as error:
            message = outcome.fail(error, [day])
            entries[str(day)] = entry if entry.done else Entry(error=message)  # older values stay whole
            continue
        if force or not entry.done or entry.input_fingerprint != basis:
            entries[str(day)], bases[day] = Entry(), basis
        else:
            outcome.kept += 1
            outcome.outdated += entry.version != method.version
    if bases:
        radiation.records.save(tile, days.start, entries)
    for run in runs(list(bases)):
        try:
            for day, layers in inputs.maps(run):
                _check_ranges(layers, day)
                known = {} if force else old.get(str(day), Entry()).checksums
                checksums = {name: checksum(values) for name, values in layers.items()}
                changed = {name for name in layers if checksums[name] != known.get(name)}
                _write_day(radiation, layers, changed, tile, day, fresh=str(day) not in old)
                entries[str(day)] = Entry(
                    True,
                    inputs.sources(day),
                    bases[day],
                    method.version,
                    checksums,
                    _totals(layers) | inputs.totals(day),
                )
                outcome.written += 1
        except Exception as error:
            undone = [day for day in run if not entries[str(day)].done]
            entries |= dict.fromkeys(map(str, undone), Entry(error=outcome.fail(error, undone)))
    if entries != old or bases:
        radiation.records.save(tile, days.start, entries)
    _report(outcome, {day: entries[str(day)] for day in days}, inputs)
    return outcome


def _write_day(
    radiation: Cube, layers: Mapping[str, Array], changed: set[str], tile: Grid, day: date, fresh: bool
) -> None:
    """`quality` is 0 while the others are replaced, so that it never vouches for a mix of two runs."""
    if values := {name: layers[name] for name in layers if name in changed - {"quality"}}:
        if not fresh:
            radiation.erase(["quality"], tile, day)
        radiation.write(values, tile, day)
    if changed:
        radiation.write({"quality": layers["quality"]}, tile, day)


def _check_ranges(layers: Mapping[str, Array], day: date) -> None:
    for name, values in layers.items():
        if (wrong := DAILY[name].out_of_range(values)).any():
            raise SolarError(
                f"`{name}` came out as {values[wrong][0]:g} on {day}, which is impossible. Check the inputs"
            )


def _totals(layers: Mapping[str, Array]) -> dict[str, float]:
    quality, valued = layers["quality"], np.isfinite(layers["net_radiation"])
    counts = {
        "cells": np.count_nonzero(quality),
        "clear": np.count_nonzero(quality & np.uint32(DAYTIME_SEEN)),
        "no_granule": np.count_nonzero(quality & np.uint32(Quality.NO_GRANULE)),
        "provisional": np.count_nonzero(quality & np.uint32(Quality.PROVISIONAL)),
        "valued": np.count_nonzero(valued),
    }
    if local := np.count_nonzero(quality & np.uint32(Quality.LOCAL_SHORTWAVE)):
        counts |= {"local": local, "outside": np.count_nonzero(quality & np.uint32(Quality.OUTSIDE_FITTED_RANGE))}
    sums = {name: layers[name].sum(where=valued, dtype=float) for name in SUMMED}
    return {name: float(value) for name, value in (counts | sums).items()}


def _report(outcome: Outcome, entries: Mapping[date, Entry], inputs: TileInputs) -> None:
    for day, entry in entries.items():
        outcome.totals.update(entry.totals)
        if entry.done and entry.totals["no_granule"] == entry.totals["cells"]:
            outcome.warnings["The catalogue has no granule for some or all of the region; see `quality`"].add(day)
        if entry.totals.get("provisional"):
            outcome.provisional.add(day)
        if entry.done and inputs.awaits_weather(day):
            outcome.warnings["Provisional, since some weather has not come yet; a later run replaces it"].add(day)
