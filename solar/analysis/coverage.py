"""Which days a store holds, by its records."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from solar.glossary.weather import ORIGIN_PREFIX
from solar.sources.sensors import sensors_of
from solar.store.cube import Cube


@dataclass
class Coverage:
    done: list[date] = field(default_factory=list)  # on every tile that holds land
    partial: list[date] = field(default_factory=list)
    missing: list[date] = field(default_factory=list)
    failures: dict[str, set[date]] = field(default_factory=lambda: defaultdict(set))
    versions: dict[int, set[date]] = field(default_factory=lambda: defaultdict(set))
    sensors: dict[str, set[date]] = field(default_factory=lambda: defaultdict(set))
    weather: dict[str, set[date]] = field(default_factory=lambda: defaultdict(set))  # by POWER's store
    provisional: set[date] = field(default_factory=set)  # anywhere
    unobserved: set[date] = field(default_factory=set)  # done, but without a granule on any tile
    totals: Counter[str] = field(default_factory=Counter)
    clear_cells: Counter[date] = field(default_factory=Counter)

    @property
    def failed(self) -> set[date]:
        return set().union(*self.failures.values())


def coverage(store: Cube) -> Coverage:
    found, period = Coverage(), store.layout.period
    tiles_due, tiles_done, observed = 0, Counter[date](), set()
    for tile in store.layout.tiles():
        ground = store.records.static(tile)
        if ground.done and not ground.totals["cells"]:
            continue
        tiles_due += 1
        for key, entry in store.records.over(tile, period).items():
            day = date.fromisoformat(key)
            if entry.error:
                found.failures[entry.error].add(day)
            if entry.done:
                tiles_done[day] += 1
                found.versions[entry.version].add(day)
                for sensor in sensors_of(entry.sources):
                    found.sensors[sensor].add(day)
                for name in entry.totals:
                    if name.startswith(ORIGIN_PREFIX):
                        found.weather[name.removeprefix(ORIGIN_PREFIX)].add(day)
                found.totals.update(entry.totals)
                found.clear_cells[day] += int(entry.totals["clear"])
                if entry.totals.get("provisional"):
                    found.provisional.add(day)
                if entry.totals["no_granule"] < entry.totals["cells"]:
                    observed.add(day)
    for day in period:
        if not tiles_done[day]:
            found.missing.append(day)
        elif tiles_done[day] == tiles_due:
            found.done.append(day)
        else:
            found.partial.append(day)
    found.unobserved = set(found.done) - observed
    return found
