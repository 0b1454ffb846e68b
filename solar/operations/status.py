"""What an operator asks of a root: its days, its last run, and who is writing."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from solar.analysis.coverage import Coverage, coverage
from solar.analysis.product import if_listed
from solar.job.period import runs
from solar.messages.errors import redact
from solar.store.cube import Cube
from solar.store.lease import Holder, current_holder
from solar.store.run_records import last_run


@dataclass(frozen=True)
class Status:
    store: Cube
    days: Coverage
    last_run: dict[str, Any] | None
    holder: Holder | None

    @property
    def newest(self) -> date | None:
        """A day without any granule has maps too, but they do not show that the sources are alive."""
        return max(set(self.days.done) - self.days.unobserved, default=None)

    @property
    def age(self) -> int | None:
        return (datetime.now(UTC).date() - self.newest).days if self.newest else None

    @property
    def writer(self) -> str | None:
        if self.holder is None:
            return None
        return f"{self.holder} {'did not finish' if self.holder.is_over() else 'is running'}"

    def to_json(self) -> dict[str, Any]:
        days, layout = self.days, self.store.layout
        states = {"done": days.done, "partial": days.partial, "missing": days.missing}
        marked = {"provisional": days.provisional, "no_granule": days.unobserved, "failed": days.failed}
        return {
            "store": redact(self.store.url),
            "start": str(layout.period.start),
            "end": str(layout.period.end),
            "newest_day": self.newest and str(self.newest),
            "age_days": self.age,
            "counts": {name: len(chosen) for name, chosen in (states | marked).items()},
            "days": {name: _spans(chosen) for name, chosen in (states | marked).items()},
            "failures": {message: _spans(chosen) for message, chosen in days.failures.items()},
            "model_versions": {version: _spans(chosen) for version, chosen in sorted(days.versions.items())},
            "sensors": {sensor: _spans(chosen) for sensor, chosen in sorted(days.sensors.items())},
            "weather": {name: _spans(chosen) for name, chosen in sorted(days.weather.items())},
            "last_run": self.last_run,
            "writer": self.writer,
        }


def status_of(store: Cube) -> Status:
    return Status(store, coverage(store), if_listed(last_run, store), if_listed(current_holder, store))


def _spans(days: Iterable[date]) -> list[list[str]]:
    return [[str(period.start), str(period.end)] for period in runs(days)]
