"""A block's inputs, read from `inputs.zarr` and handed to a method."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from itertools import chain, repeat
from typing import Any

import numpy as np

from solar import files
from solar.glossary import DAILY, INPUTS
from solar.glossary.quality import Quality
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.model import METHODS
from solar.model.budget import close_budget
from solar.model.ground import Ground
from solar.model.inputs import OVERPASS_WINDOW_DAYS, Observations, time_window
from solar.model.surroundings import NEAR_METRES
from solar.physics import Array
from solar.pipeline.compute.ingested import Ingested
from solar.pipeline.compute.surroundings import (
    FAR_LST,
    FAR_PROFILES,
    NEAR_CLOUDS,
    NEAR_LST,
    Surroundings,
    View,
    samples_around,
)
from solar.pipeline.ingest.feeds import feed_reaches
from solar.pipeline.ingest.swaths.damage import spoils
from solar.pipeline.ingest.weather import weather_source
from solar.pipeline.ingest.weather_feed import WEATHER_FEED
from solar.pipeline.terrain.ground import ground_entry, load_ground
from solar.sources.products import TEMPERATURE_PRODUCTS
from solar.store.cube import SURROUNDINGS_NAME, Cube
from solar.store.records import STATIC, Entry, digest

STRIP_VALUES = 1 << 16  # cell-days at a time, so that a method's temporaries stay in the cache


class TileInputs:
    def __init__(self, inputs: Cube, tile: Grid, days: Period, settings: Mapping[str, Any]) -> None:
        self.method = METHODS[settings["model.method"]]
        self._inputs, self._albedo, self._reaches = inputs, settings["sources.albedo"], feed_reaches(settings)
        self._ground = ground_entry(inputs, tile)
        self._own = Ingested(inputs, tile, days, self._reaches)
        self._surroundings = None
        self._profiles = [FAR_PROFILES] if weather_source(settings["sources.weather"]).sample_feeds else []
        if self.method.looks_around or self._profiles:
            self._surroundings = Surroundings(Cube.open(files.join(inputs.url, SURROUNDINGS_NAME)), tile, days)
        overpasses = {product.feed: OVERPASS_WINDOW_DAYS for product in TEMPERATURE_PRODUCTS}
        self._essential = dict.fromkeys(self._reaches, 0) | overpasses

    def input_fingerprint(self, day: date) -> str:
        """A digest of all that a day rests on. It fails unless the day's own inputs were ingested."""
        for feed, _, entry in chain(self._own.around(day, self._essential), self._lacking_profiles(day)):
            if not entry.done:
                raise SolarError(entry.error or f"{feed} is not ingested for these days. Run `solar ingest`")
        used = [(*place, e.sources, e.checksums) for *place, e in self._entries(day) if e.sources or not e.done]
        return digest(self._ground.input_fingerprint, used)

    def fingerprint_if_ingested(self, day: date) -> str:
        """Empty where `basis` would fail."""
        try:
            return self.input_fingerprint(day)
        except SolarError:
            return ""

    def sources(self, day: date) -> list[str]:
        """The day's own items. Those that only fill gaps are in the inputs' records."""
        swaths = self._swaths(day, [NEAR_CLOUDS] * self.method.looks_around + self._profiles)
        entries = chain(self._own.around(day, self._essential), swaths)
        return list(dict.fromkeys(source for *_, entry in entries for source in entry.sources))

    def awaits_weather(self, day: date) -> bool:
        return bool(self._own.entry(WEATHER_FEED, day).totals.get("awaited"))

    def provisional(self, day: date) -> bool:
        """Whether weather has yet to come, or something failed that would only fill gaps."""
        return self.awaits_weather(day) or not all(entry.done for *_, entry in self._entries(day))

    def totals(self, day: date) -> dict[str, float]:
        """What a subclass adds to the day's record."""
        return {}

    def maps(self, days: Period) -> Iterator[tuple[date, dict[str, Array]]]:
        """Each day's output layers over the tile, ready to store."""
        land, ground = load_ground(self._inputs, self._own.tile, self._ground)
        strips = list(self._run_strips(days, np.flatnonzero(land), ground))
        for index, day in enumerate(days):
            joined = {name: np.concatenate([strip[name][index] for strip in strips]) for name in DAILY}
            yield day, {name: _spread(values, land, DAILY[name].fill) for name, values in joined.items()}

    def run_model(self, days: Period, cells: Array, ground: Ground) -> dict[str, Array]:
        """Each variable as (days, cells), for some of the tile's cells, counted along its rows."""
        strips = list(self._run_strips(days, cells, ground))
        return {name: np.hstack([strip[name] for strip in strips]) for name in DAILY}

    def _run_strips(self, days: Period, cells: Array, ground: Ground) -> Iterator[dict[str, Array]]:
        """The same for one strip of the cells after another. Its results take the room that its inputs leave."""
        width = STRIP_VALUES // max(len(days), 4)
        strips = [slice(first, first + width) for first in range(0, len(cells), width)]
        stored = _cut(self._own.daily(self._reaches, days, time_window, cells), strips)
        static, dates = self._static_layers(cells), np.array(list(days), "datetime64[D]")
        provisional = Quality.PROVISIONAL.where(np.array([self.provisional(day) for day in days]))[:, None]
        around: Iterator[dict[str, Array]] = repeat({})
        if self._surroundings:
            around = self._surroundings.layers(days, self._views(days), (cells[s] for s in strips))
        for strip, near in zip(strips, around, strict=False):
            layers = {name: INPUTS[name].decode(values) for name, values in stored.pop(0).items()}
            layers |= near | {name: values[strip] for name, values in static.items()}
            shape = len(days), len(cells[strip])
            parts = self.method.fluxes(ground.part(strip), Observations(dates, shape[1], layers))
            budget = close_budget(parts, lambda name, values: DAILY[name].encode(values))
            results = {name: np.full(shape, budget.get(name, one.fill), one.dtype) for name, one in DAILY.items()}
            results["quality"] |= provisional
            yield results

    def _static_layers(self, cells: Array) -> dict[str, Array]:
        if isinstance(self._albedo, float):
            return {"albedo_map": np.full(len(cells), self._albedo, np.float32)}
        if "albedo_map" not in self._ground.checksums:
            return {}
        layers = {"albedo_map": self._own.static("albedo_map", cells)}
        if self._surroundings and self.method.looks_around and np.isnan(layers["albedo_map"]).any():
            layers["near_albedo"] = self._surroundings.mean("albedo_map", NEAR_METRES).take(cells)
        return layers

    def _entries(self, day: date) -> Iterator[tuple[str, date, Entry]]:
        yield from self._own.around(day, self._reaches)
        if self._surroundings:
            yield from self._surroundings.entries(day, self._views(Period(day, day)))

    def _swaths(self, day: date, views: list[View]) -> Iterator[tuple[str, date, Entry]]:
        if self._surroundings:
            yield from (found for found in self._surroundings.entries(day, views) if found[0] != STATIC)

    def _lacking_profiles(self, day: date) -> Iterator[tuple[str, date, Entry]]:
        for feed, other, entry in self._swaths(day, self._profiles):
            if not entry.done and spoils(entry, other, samples_around(self._own.tile).lonlat_bounds(), day):
                yield feed, other, entry

    def _views(self, days: Period) -> list[View]:
        """What the method reads of the surroundings. LST from afar stands in for missing weather."""
        if not self.method.looks_around:
            return self._profiles
        return [NEAR_LST, *[FAR_LST] * any(map(self._lacks_air, days)), NEAR_CLOUDS, *self._profiles]

    def _lacks_air(self, day: date) -> bool:
        return not self._own.entry(WEATHER_FEED, day).totals.get("air_everywhere")


OpenInputs = Callable[[Cube, Grid, Period, Mapping[str, Any]], TileInputs]


def _cut(layers: dict[str, Array], strips: list[slice]) -> list[dict[str, Array]]:
    """It empties `layers`, so that no more than one is held twice."""
    parts: list[dict[str, Array]] = [{} for _ in strips]
    for name in list(layers):
        values = layers.pop(name)
        for part, strip in zip(parts, strips, strict=True):
            part[name] = values[:, strip].copy()
    return parts


def _spread(values: Array, land: Array, fill: float) -> Array:
    if values.size == land.size:
        return values.reshape(land.shape)
    spread = np.full(land.shape, fill, values.dtype)
    spread[land] = values
    return spread
