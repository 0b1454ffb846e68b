"""The stores that are made from the maps: their names, what they hold, and how a reader finds them."""

from collections.abc import Set
from datetime import date
from typing import Literal

from solar import files
from solar.messages.errors import SolarError
from solar.store.cube import Cube
from solar.store.layout import Layout
from solar.store.objects import Objects

SERIES_NAME = "series.zarr"
STAC_FOLDER = "stac"
MEANS_NAMES: dict[Literal["month", "year"], str] = {"month": "monthly.zarr", "year": "yearly.zarr"}

SERIES_DAYS = 528  # a reader needs two requests a shard, so a cell's 20 years take at most 30
PERIOD_DAYS = 48  # that join the series at once: a reader needs two requests for each day that it still lacks
OVERVIEW_STEP = 4


def overview_names(maps: Layout) -> dict[int, str]:
    """By factor. Each is coarser than the last, until one is at most two tiles across."""
    names, factor = {}, 1
    while max(maps.grid.coarsened(factor).shape) > 2 * maps.tile_cells:
        factor *= OVERVIEW_STEP
        names[factor] = f"overviews/{factor}.zarr"
    return names


def derived_names(maps: Layout) -> list[str]:
    return [SERIES_NAME, *MEANS_NAMES.values(), *overview_names(maps).values()]


def agrees(derived: Layout, maps: Layout) -> bool:
    """Whether a store was made from these maps, and not from those of other settings or another start."""
    factor = max(round(derived.grid.resolution / maps.grid.resolution), 1)
    return (
        (derived.settings, derived.tile_cells) == (maps.settings, maps.tile_cells)
        and derived.grid == maps.grid.coarsened(factor)
        and derived.period.start == maps.period.start
        and derived.period.end <= maps.period.end
    )


def find_derived(radiation: Cube, name: str) -> Cube | None:
    found = Cube.find(files.join(radiation.root, name))
    return found if found and agrees(found.layout, radiation.layout) else None


def find_shortcut(radiation: Cube, name: str) -> Cube | None:
    """For readers, who can do with the maps alone. Some servers answer 403 for a store that is not there."""
    try:
        return find_derived(radiation, name)
    except SolarError:
        return None


def mark_derived_dirty(radiation: Cube, days: Set[date]) -> None:
    """Have readers go to the maps, and the next run look again, for days that a dead run may have changed."""
    for store in _existing(radiation) if days else ():
        store.ledger.amend(days)


def clear_derived(radiation: Cube) -> None:
    """Drop all that was made from these maps, before they change their settings.

    Transactional maps stay on show until the new ones are committed, and so does what was made from them.
    """
    for store in () if radiation.format.transactional else _existing(radiation):
        store.clear()


def _existing(radiation: Cube) -> list[Cube]:
    return [store for name in derived_names(radiation.layout) if (store := find_shortcut(radiation, name))]


def citation(radiation: Cube) -> str:
    """The credit that the maps' sources ask for. Empty where the maps were copied without their STAC collection."""
    try:
        return str(Objects(radiation.root).get_json(f"{STAC_FOLDER}/radiation/collection.json")["sci:citation"])
    except Exception:  # each kind of server has its own errors for what is not there
        return ""


def overviews(radiation: Cube) -> dict[int, Cube]:
    """Those that exist, by the factor of `Grid.coarsened`."""
    found = {factor: find_shortcut(radiation, name) for factor, name in overview_names(radiation.layout).items()}
    return {factor: cube for factor, cube in found.items() if cube}
