"""Dropping old days from `inputs.zarr`. The maps stay, and a rerun of those days ingests them again."""

from datetime import date, timedelta

from solar import files
from solar.job.period import Period, first_of_piece
from solar.job.schema import Job
from solar.messages.errors import BadInput
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.store.cube import INPUTS_NAME, SURROUNDINGS_NAME, Cube, open_product
from solar.store.lease import leased
from solar.store.records import Entry


def prune(job: Job, root: str, keep: int, wait: float) -> tuple[date, int]:
    """The first day that is kept, and how many blocks went. Only whole blocks go."""
    least = 0 if job.period.end else job.period.look_back + MAX_WINDOW_DAYS
    if keep < least:
        raise BadInput(
            f"--keep {keep} would drop inputs that each night's run reads, and fetches again. Keep at least {least} "
            f"days: `period.look_back`, and the {MAX_WINDOW_DAYS} that gap filling reaches."
        )
    open_product(root)  # before anything is written there
    inputs_url = files.join(root, INPUTS_NAME)
    with leased(root, "prune", wait):
        maps = open_product(root)
        first = first_of_piece(maps.layout.period.end - timedelta(keep - 1), maps.layout.block_days)
        stores = filter(None, map(Cube.find, (inputs_url, files.join(inputs_url, SURROUNDINGS_NAME))))
        dropped = sum(_drop_before(store, first) for store in stores)
    return first, dropped


def _drop_before(store: Cube, first: date) -> int:
    layout, dropped = store.layout, 0
    for tile in layout.tiles():
        for start in (start for start in store.records.blocks(tile) if start < first):
            entries = store.records.load(tile, start)
            known = entries and all(entry.done for entry in entries.values())
            names = {name for entry in entries.values() for name in entry.checksums} if known else store.daily_variables
            days = Period(start, start + timedelta(layout.block_days - 1)) & layout.period
            store.records.save(tile, start, dict.fromkeys(entries, Entry()))
            store.objects.put_many({store.key(name, tile, day): None for name in names for day in days})
            store.records.delete(tile, start)
            dropped += 1
    return dropped
