"""One block of a derived store, on a worker: the pieces of time that share a record, on one tile."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.pipeline.derive.recipes import Part, Recipe
from solar.pipeline.outcome import Outcome
from solar.store.cube import Cube, checksum
from solar.store.records import STATIC, Entry, digest


@dataclass(frozen=True)
class Block:
    source_url: str
    target_url: str
    tile: Grid  # of the target
    days: Period | None  # whole pieces; None for the static layers


@dataclass(frozen=True)
class _Piece:
    days: Period | None
    parts: Sequence[Part]
    input_fingerprint: str

    @property
    def day(self) -> date | None:
        return self.days.start if self.days else None

    @property
    def key(self) -> str:
        return _key(self.day)


def update_block(block: Block, recipe: Recipe, force: bool) -> Outcome:
    source, target = Cube.open(block.source_url), Cube.open(block.target_url)
    first = block.days.start if block.days else None
    old = target.records.load(block.tile, first)
    pieces = _pieces(source, target, block, old)
    due = [piece for piece in pieces if force or not _is_current(piece, old)]
    outcome = Outcome(kept=len(pieces) - len(due))
    if not due:
        return outcome
    entries = old | {piece.key: Entry() for piece in due}
    target.records.save(block.tile, first, entries)
    for piece in due:
        known, checksums = {} if force else old.get(piece.key, Entry()).checksums, {}
        try:
            for name, values in recipe(source, target, block.tile, piece.days, piece.parts):
                checksums[name] = checksum(values)
                if checksums[name] != known.get(name):
                    target.write({name: values}, block.tile, piece.day)
                del values  # before the next is made: a series' shard takes 550 MB
        except SolarError as error:
            entries[piece.key] = Entry(error=outcome.fail(error, piece.days or ()))
        else:
            entries[piece.key] = Entry(True, input_fingerprint=piece.input_fingerprint, checksums=checksums)
            outcome.written += 1
    target.records.save(block.tile, first, entries)
    return outcome


def verify_block(block: Block) -> Outcome:
    """Unmark what is damaged. What is only unfinished or out of date gets a warning."""
    source, target, outcome = Cube.open(block.source_url), Cube.open(block.target_url), Outcome()
    first = block.days.start if block.days else None
    old = target.records.load(block.tile, first)
    entries, finished = dict(old), target.ledger.days()
    for piece in _pieces(source, target, block, old):
        entry, days = old.get(piece.key, Entry()), piece.days or [target.layout.period.start]
        if damaged := target.damaged(block.tile, piece.day, entry):
            entries[piece.key] = Entry()
            outcome.fail(SolarError(f"`{damaged[0]}` is damaged or missing in {target.url}; a run mends it"), days)
        elif piece.key not in old and finished.issuperset(days):
            outcome.fail(SolarError(f"A record is damaged or missing in {target.url}; a run mends it"), days)
        elif not _is_current(piece, old):
            outcome.warnings[f"{target.url} is behind the maps; a run mends it"].update(days)
        else:
            outcome.kept += 1
    if entries != old:
        target.records.save(block.tile, first, entries)
    return outcome


def _is_current(piece: _Piece, entries: dict[str, Entry]) -> bool:
    entry = entries.get(piece.key, Entry())
    return entry.done and entry.input_fingerprint == piece.input_fingerprint


def _pieces(source: Cube, target: Cube, block: Block, old: dict[str, Entry]) -> list[_Piece]:
    """Those that should exist, or do."""
    under = block.tile.refined(round(target.layout.grid.resolution / source.layout.grid.resolution))
    records = {tile: _entries(source, tile, block.days) for tile in source.layout.tiles(under)}
    pieces = []
    for days in target.layout.pieces(block.days) if block.days else [None]:
        steps = [step.start for step in source.layout.pieces(days)] if days else [None]
        found = ((tile, day, entries.get(_key(day))) for tile, entries in records.items() for day in steps)
        parts = [(tile, day, entry) for tile, day, entry in found if entry and entry.done]
        rests_on = [
            (source.layout.tile_name(tile), day, {name: entry.checksums.get(name) for name in target.variables})
            for tile, day, entry in parts
        ]
        piece = _Piece(days, parts, digest(rests_on))
        if parts or piece.key in old:
            pieces.append(piece)
    return pieces


def _entries(source: Cube, tile: Grid, days: Period | None) -> dict[str, Entry]:
    if days is None:
        return source.records.load(tile, None)
    if source.layout.interval == "day":
        return source.records.over(tile, days)
    months = (source.records.load(tile, month.start) for month in source.layout.pieces(days))
    return {key: entry for entries in months for key, entry in entries.items()}


def _key(day: date | None) -> str:
    return STATIC if day is None else str(day)
