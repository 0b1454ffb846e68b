"""The records in `ROOT/runs`, whose names sort by time."""

from typing import Any

from solar import files
from solar.store.objects import Objects

RUNS = "runs"


def last_run(root: str) -> dict[str, Any] | None:
    records = Objects(files.join(root, RUNS))
    names = [name for name in records.names() if name.endswith(".json")]
    try:
        return records.get_json(names[-1]) if names else None
    except ValueError:
        return None
