"""The overpass stage: level 1B swaths or AVHRR's images to `overpass.zarr`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

from solar import __version__, files
from solar.calibration.overpass.file import load_fitted, model_parameters
from solar.glossary.overpass import STORED
from solar.job.period import Period, first_of_piece, runs
from solar.job.schema import OverpassSection as Section
from solar.messages.errors import BadInput, SolarError
from solar.model.at_overpass import CHANNELS, MAX_ZENITH, TEHRAN, Fitted, Flag
from solar.pipeline.outcome import Outcome
from solar.pipeline.overpass.blocks import METHOD, Tile, derive, observe
from solar.pipeline.overpass.scenes import AvhrrScene, Scene, is_sunlit, modis_scenes
from solar.pipeline.overpass.series import find_ends
from solar.pipeline.plan import Plan
from solar.pipeline.workers import Task, Workers
from solar.sources.swaths.avhrr import find_images
from solar.store.cube import Cube
from solar.store.layout import RECORDS, Layout
from solar.store.overpasses import OVERPASS_NAME, OverpassCube, OverpassTime
from solar.store.records import digest

SERIES_DAYS = 366  # of the cloud index in a job without an end, whose old maps would otherwise change every night
_SETTLED = f"{RECORDS}/series.json"  # the ends of the cloud index on which all maps rest
_COMMENT = (
    "Each map is one granule or image, at one instant and on level ground. Maps that came late lie at the end of "
    "the time axis, which may thus be out of order: sort by time."
)
_CAVEATS = {"tang2006": " sw_in runs high, and is NaN under cloud, so its means are those of clear skies alone."}


class OverpassStage:
    """Checks the job's [overpass] against its files and its store, before anything is written."""

    def __init__(self, plan: Plan) -> None:
        assert plan.job.overpass
        self._plan, self._section, self._url = plan, plan.job.overpass, files.join(plan.root, OVERPASS_NAME)
        self._model, section = _model(self._section), self._section
        self._images, self._refusals = None, list[BadInput]()
        if section.avhrr and plan.search:
            needed = len(CHANNELS) if section.method == "band_regression" else 1
            self._images, self._refusals = find_images(section.avhrr, needed, section.sun_corrected)
        self._settings = {
            METHOD: section.method,
            "overpass.model": digest(model_parameters(self._model)) if self._model else "none",
            "overpass.avhrr": "files" if section.avhrr else "none",
            "overpass.sun_corrected": "unset" if section.sun_corrected is None else section.sun_corrected,
        }
        self._checked_store()

    def run(self, inputs: Cube, workers: Workers, visited: Sequence[Period]) -> Outcome:
        """Goes over the days that the run visits, and those of the plan that this store has not finished."""
        plan, outcome = self._plan, Outcome()
        for refusal in self._refusals:
            outcome.fail(SolarError(str(refusal)))
        store = self._checked_store()
        if store is None or store.layout.settings != self._settings:
            maps = list(store.steps) if store else []
            if store:
                store.clear()
            store = self._publish(inputs, maps)
        days = {day for span in visited for day in span} | (set(plan.days) - store.ledger.days())
        grids = [grid for grid in store.layout.tiles(plan.area) if inputs.records.static(grid).totals.get("cells")]
        tiles = [Tile(self._url, inputs.url, grid, plan.request.force) for grid in grids]
        if plan.search:
            blocks = _blocks(days, store.layout)
            tasks = self._observing(inputs, store, tiles, blocks, outcome)
            outcome.add(workers.run("overpasses", tasks, len(tiles) * len(blocks)))
        self._derive(store := OverpassCube.open(self._url), tiles, days, workers, outcome)
        failed = {day for some in outcome.failures.values() for day in some or days}
        store.ledger.amend(failed, days - failed if plan.search and not plan.request.bbox else ())
        return outcome

    def _observing(
        self, inputs: Cube, store: OverpassCube, tiles: Sequence[Tile], blocks: Sequence[Period], outcome: Outcome
    ) -> Iterator[Task]:
        for days in blocks:
            found = self._scenes(days)
            scenes = [scene for scene in found if is_sunlit(store.layout.grid, scene.overpass)]
            self._warn(days, [scene.overpass for scene in found], [scene.overpass for scene in scenes], outcome)
            if new := sorted({scene.overpass for scene in scenes} - set(store.steps)):
                store = self._publish(inputs, [*store.steps, *new])
            for tile in tiles if scenes else ():
                yield Task(f"The overpasses of {days}", partial(observe, tile, days, scenes))

    def _derive(
        self, store: OverpassCube, tiles: Sequence[Tile], days: set[date], workers: Workers, outcome: Outcome
    ) -> None:
        plan, mapped, ends = self._plan, {one.time.date() for one in store.steps}, None
        if self._section.method == "cloud_index":
            last = date.max if plan.job.period.end else plan.job.period.start + timedelta(SERIES_DAYS - 1)
            outcome.add(find_ends(store, tiles, Period(date.min, last), Period(min(days), max(days)), workers))
            ends = digest([store.records.static(grid).checksums for grid in store.layout.tiles()]).encode()
            if (settled := store.objects.get(_SETTLED)) == ends:
                ends = None
            elif settled:
                store.objects.put_many({_SETTLED: None})
        everywhere = ends is not None and not plan.request.narrowed
        blocks = _blocks(mapped if everywhere else mapped & days, store.layout)
        tasks = (
            Task(f"The shortwave at the overpasses of {block}", partial(derive, tile, block, self._model))
            for block in blocks
            for tile in tiles
        )
        derived = workers.run("overpass maps", tasks, len(blocks) * len(tiles))
        outcome.add(derived)
        if ends and everywhere and not derived.failures:
            store.objects.put(_SETTLED, ends)

    def _scenes(self, days: Period) -> list[Scene]:
        if self._images is not None:
            return [AvhrrScene(image) for image in self._images if image.time.date() in days]
        assert self._plan.search
        return modis_scenes(self._plan.search, days, self._model is None)

    def _warn(
        self, days: Period, found: Collection[OverpassTime], sunlit: Collection[OverpassTime], outcome: Outcome
    ) -> None:
        """NASA's catalogue lists night granules for every day, so they are named only where there is no other."""
        night = (
            f"There are only night granules, or ones with the sun under {90 - MAX_ZENITH:g} degrees, so there is no "
            "map at the overpass. Add a daytime granule; times are in UTC"
        )
        none = (
            "`overpass.avhrr` has no image, so there is no map at the overpass"
            if self._section.avhrr
            else 'No MOD021KM or MYD021KM granule, so no map at the overpass. They come from `solar catalog` or "nasa"'
        )
        for day in set(days) - {one.time.date() for one in sunlit}:
            outcome.warnings[night if any(one.time.date() == day for one in found) else none].add(day)

    def _checked_store(self) -> OverpassCube | None:
        plan, store = self._plan, OverpassCube.find(self._url)
        if store and store.layout.grid != plan.extent.grid:
            raise BadInput(f"{self._url} has another grid: {store.layout.grid}. Delete it, or choose another `--out`.")
        if store is None or (old := store.layout.settings) == self._settings:
            return store
        if plan.request.force and plan.search and not plan.request.narrowed:
            return store
        changed = (f"`{key}` = {old.get(key)}, not {new}" for key, new in self._settings.items() if old.get(key) != new)
        raise BadInput(
            f"{self._url} was made with {' and '.join(changed)}. Choose another `--out`, or redo it all with "
            "`solar run --force`, without --start, --end and --bbox."
        )

    def _publish(self, inputs: Cube, maps: Sequence[OverpassTime]) -> OverpassCube:
        method, plan = self._section.method, self._plan
        layout = Layout(
            plan.extent.grid, plan.period, self._settings, inputs.layout.tile_cells, inputs.layout.block_days
        )
        attributes = {"title": f"Shortwave at the overpass: {plan.job.name}", "source": f"solar {__version__}"}
        attributes |= {"method": method, "comment": _COMMENT + _CAVEATS.get(method, "")}
        attributes |= {key: inputs.attributes[key] for key in ("generated",) if key in inputs.attributes}
        meanings = " ".join(str(flag.name).lower() for flag in Flag)
        flags: Mapping[str, Any] = {"flag_masks": [flag.value for flag in Flag], "flag_meanings": meanings}
        return OverpassCube.publish(self._url, layout, maps, STORED[method], attributes, {"quality": flags})


def _model(section: Section) -> Fitted | None:
    if not section.model:
        return TEHRAN if section.method == TEHRAN.method else None
    if (model := load_fitted(section.model)).method != section.method:
        raise BadInput(f"`overpass.model` holds {model.method}, but the method is {section.method}. Make them agree.")
    return model


def _blocks(days: Collection[date], layout: Layout) -> list[Period]:
    """One for each record, since a record has one writer."""
    pieces: dict[date, Period] = {}
    for piece in (piece for span in runs(days) for piece in span.pieces(layout.block_days)):
        first = first_of_piece(piece.start, layout.block_days)
        pieces[first] = Period(pieces.get(first, piece).start, piece.end)
    return list(pieces.values())
