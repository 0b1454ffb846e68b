"""Bringing the stores in line with a plan: created, grown, started anew, or refused."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from solar import __version__
from solar.glossary import INPUTS, OUTPUTS, Variable
from solar.glossary.quality import Quality
from solar.job.period import Period
from solar.messages.errors import BadInput
from solar.model import METHODS
from solar.model.halos import samples_around
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.pipeline.compute.surroundings import sampled_variables
from solar.pipeline.derive.stage import clear_derived
from solar.pipeline.extend import drop_former_shards, move, next_key_encoding
from solar.pipeline.plan import Plan
from solar.pipeline.workers import Workers
from solar.store.cube import PRODUCT_NAMES, ROOT_KEY, Cube
from solar.store.layout import RECORDS, Layout
from solar.store.objects import Objects
from solar.store.template import render

GENERATED_NOTE = "GENERATED DATA: made from a synthetic scene, not from observations."


@dataclass(frozen=True)
class Contents:
    variables: Mapping[str, Variable]
    attributes: Mapping[str, Any]
    extra: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # further attributes, by variable

    def are_in(self, cube: Cube) -> bool:
        """A later release may add variables, and bits of `quality`."""
        return self.variables.keys() <= set(cube.variables) and all(
            extra.items() <= cube.metadata[name]["attributes"].items() for name, extra in self.extra.items()
        )

    def rendered(self, layout: Layout) -> dict[str, bytes]:
        return render(layout, self.variables.values(), self.attributes, self.extra)


class Stores:
    """Looks at both stores and refuses a plan that does not fit them, before anything is written."""

    def __init__(self, plan: Plan) -> None:
        self._inputs, self._radiation = Cube.find(plan.inputs_url), Cube.find(plan.radiation_url)
        _check_format(plan)
        if plan.search is None and self._inputs is None:
            raise BadInput(f"There is no store at {plan.inputs_url}. Run `solar ingest` first, or `solar run`.")
        generated = plan.search.generated if plan.search else bool(self._inputs and _generated(self._inputs))
        self._input_settings = plan.input_settings | {"sources.catalog": "generated" if generated else "real"}
        self._settings = self._input_settings | plan.model_settings
        self.plan = plan
        if self._radiation:
            self._check(self._radiation, self._settings, self._radiation.layout.period)
        if self._inputs:
            self._check(self._inputs, self._input_settings, self._inputs.layout.period.padded(-MAX_WINDOW_DAYS))

    def finished_days(self) -> set[date]:
        return self._radiation.ledger.days() if self._radiation else set()

    def inputs(self, workers: Workers) -> Cube:
        if self.plan.search is None:
            assert self._inputs
            if changed := _changes(self._inputs, self._input_settings):
                raise BadInput(
                    f"{self._inputs.url} was made with {changed}. Use `solar run --force`, which ingests too."
                )
            return self._inputs
        layout = self._layout(self._inputs, self.plan.period.padded(MAX_WINDOW_DAYS), self._input_settings)
        attributes = self._attributes("Decoded inputs", "Granules lie under their A-date, which is a UTC day.")
        return self._publish(self.plan.inputs_url, self._inputs, layout, Contents(INPUTS, attributes), workers)

    def surroundings(self, inputs: Cube, workers: Workers) -> Cube:
        url, layout = self.plan.surroundings_url, replace(inputs.layout, grid=samples_around(inputs.layout.grid))
        attributes = self._attributes("Samples of the surroundings", "Single pixels, in and around the region.")
        return self._publish(
            url, Cube.find(url), layout, Contents(sampled_variables(layout.settings), attributes), workers
        )

    def radiation(self, workers: Workers) -> Cube:
        method = self.plan.job.model.method
        layout = self._layout(self._radiation, self.plan.period, self._settings)
        comment = f"A day is a local solar day. {METHODS[method].definitions}"
        attributes = self._attributes("Daily surface radiation budget", comment) | {"method": method}
        flags = {"flag_masks": [flag.value for flag in Quality]}
        meanings = {"flag_meanings": " ".join(str(flag.name).lower() for flag in Quality)}
        extra = {"quality": flags | meanings | {"comment": "0 means not computed."}}
        contents = Contents(OUTPUTS, attributes, extra)
        return self._publish(self.plan.radiation_url, self._radiation, layout, contents, workers)

    def _publish(self, url: str, old: Cube | None, layout: Layout, contents: Contents, workers: Workers) -> Cube:
        if old is None:
            _check_vacant(url)
            return Cube.publish(url, contents.rendered(layout))
        if layout.period.start < old.layout.period.start:
            return move(old, contents.rendered(replace(layout, key_encoding=next_key_encoding(old))), workers)
        if self.plan.request.extend:
            drop_former_shards(old)  # an earlier try may have been cut short
        layout = replace(layout, key_encoding=old.layout.key_encoding, chunk_checksums=old.layout.chunk_checksums)
        if old.layout == layout and contents.are_in(old):
            return old
        if old.layout.settings != layout.settings:
            if url == self.plan.radiation_url and not old.objects.versioned:  # whose old maps stay on show
                clear_derived(old)
            old.clear()
        return Cube.publish(url, contents.rendered(layout))

    def _check(self, cube: Cube, settings: Mapping[str, Any], held: Period) -> None:
        plan = self.plan
        if cube.layout.grid != plan.extent.grid:
            raise BadInput(
                f"{cube.url} has another grid: {cube.layout.grid}, where this job has {plan.extent.grid}. "
                "Restore the job's `region` (`--bbox` reruns a part), or choose another `--out`."
            )
        if plan.job.period.start < held.start and not plan.request.extend:
            raise BadInput(
                f"{cube.url} starts on {held.start}, after the job's `period.start`, {plan.job.period.start}. "
                "Run `solar extend` to add the earlier days, or restore `start`, or choose another `--out`."
            )
        if not (changed := _changes(cube, settings)):
            return
        if not plan.request.force:
            raise BadInput(f"{cube.url} was made with {changed}. Choose another `--out`, or redo it all with --force.")
        if plan.request.narrowed:
            raise BadInput(
                f"{cube.url} was made with {changed}, and a part cannot differ from the rest. "
                "Use --force without --start, --end and --bbox, or choose another `--out`."
            )
        self.plan = replace(plan, period=Period(held.start, max(held.end, plan.period.end)))

    def _layout(self, old: Cube | None, period: Period, settings: Mapping[str, Any]) -> Layout:
        if old:
            held = old.layout.period
            period = Period(min(held.start, period.start), max(held.end, period.end))
            return replace(old.layout, period=period, settings=settings)
        twin = self._inputs or self._radiation
        blocks = twin.layout if twin else self.plan.request
        return Layout(self.plan.extent.grid, period, settings, blocks.tile_cells, blocks.block_days)

    def _attributes(self, title: str, comment: str) -> dict[str, Any]:
        attributes = {"title": f"{title}: {self.plan.job.name}", "source": f"solar {__version__}", "comment": comment}
        if self._settings["sources.catalog"] == "generated":
            attributes |= {"title": f"{attributes['title']} (generated data)", "generated": GENERATED_NOTE}
        return attributes


def _generated(cube: Cube) -> bool:
    return "generated" in cube.attributes


def _changes(cube: Cube, settings: Mapping[str, Any]) -> str:
    old = cube.layout.settings
    changed = (key for key in {**settings, **old} if old.get(key) != settings.get(key))
    return " and ".join(f"`{key}` = {old.get(key, 'unset')}, not {settings.get(key, 'unset')}" for key in changed)


def _check_format(plan: Plan) -> None:
    chosen, held = plan.job.output.format, Objects(plan.root).names()
    for other, name in PRODUCT_NAMES.items():
        if other != chosen and name in held:
            raise BadInput(
                f"{plan.root} was made with `output.format` = {other}, not {chosen}. Restore that key, or choose "
                "another `--out`."
            )


def _check_vacant(url: str) -> None:
    """Only the root object says which day a shard is of."""
    objects = Objects(url)
    if not objects.versioned and any(re.fullmatch(r"\d+_\d+", name) for name in objects.names(RECORDS)):
        raise BadInput(f"{url} holds values, but has lost its {ROOT_KEY}. Restore that object, or delete the store.")
