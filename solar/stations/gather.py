"""The records in a file or an archive, each with its stations named and placed and its units converted."""

from contextlib import suppress

import numpy as np

from solar.messages.errors import BadInput
from solar.stations import sites
from solar.stations.conversion import convert
from solar.stations.formats import known
from solar.stations.formats.dialect import Dialect
from solar.stations.hints import Hints
from solar.stations.record import Record, merge_repeats
from solar.stations.tabular import read_table
from solar.stations.variables import PLACE, VARIABLES
from solar.stations.vocabulary import meaning
from solar.tables.layout import TableLayout, find_layout
from solar.tables.members import Member, NoTable, opened
from solar.tables.options import ReadOptions
from solar.tables.sheet import load_sheet, read_sheet

MAX_ROWS = 12_000_000  # of all the files in an archive
_MAX_SITES_BYTES = 20 << 20
FILES_NOTED, _MAX_NOTES = 3, 80


def gather(location: str, hints: Hints, notes: list[str]) -> list[Record]:
    given = sites.from_sheet(read_sheet(hints.sites, ReadOptions(encoding=hints.encoding))) if hints.sites else {}
    records, refusals, rows = list[Record](), list[NoTable](), 0
    with opened(location, known.choose) as members:
        enclosed: sites.Sites = {}
        if len(members) > 1:
            members = [member for member in members if not _add_sites(member, hints, enclosed, notes)]
        for member in members:
            own: list[str] = []
            try:
                records.append(_read(member, hints, [enclosed, given], own))
            except NoTable as refusal:
                refusals.append(refusal)
                continue
            notes += own[1:] if len(records) > FILES_NOTED else own  # the first line names the file
            if (rows := rows + len(records[-1])) > MAX_ROWS:
                raise BadInput(f"{location} is too large: it has over {MAX_ROWS:,} rows. Split it into parts.")
    if not records:
        raise refusals[-1] if refusals else NoTable(f"{location} holds no station data.")
    notes[:] = dict.fromkeys(notes)
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"And {len(notes) - _MAX_NOTES} more such notes; read a file by itself to see its own"]
    notes += [f"Passed over: {refusal}" for refusal in refusals[:10]]
    if len(members) > FILES_NOTED:
        notes.append(f"Read {len(records)} of {len(members)} files")
    return _one_station(records, hints) if hints.site else _check_options(records, hints, location)


def _add_sites(member: Member, hints: Hints, found: sites.Sites, notes: list[str]) -> bool:
    """Whether one of several files or sheets is a table of sites."""
    with suppress(NoTable):
        if member.path.stat().st_size < _MAX_SITES_BYTES and _lists_sites(layout := find_layout(member, hints, 50)):
            found |= sites.from_sheet(load_sheet(layout, ReadOptions()))
            notes.append(f"Positions are from {member.name}")
            return True
    return False


def _lists_sites(layout: TableLayout) -> bool:
    names = {found.name for found in map(meaning, layout.header) if found}
    is_data = names & {"date", "time", "year", *VARIABLES} or known.dialect_of(layout) != Dialect()
    return {"lat", "lon"} <= names and not is_data


def _read(member: Member, hints: Hints, tables: list[sites.Sites], notes: list[str]) -> Record:
    if (record := known.read_untabled(member, hints, notes)) is not None:
        record.sort()
        _place(record, hints, tables, notes)
    else:
        layout = find_layout(member, hints, needs_header=False)
        if _lists_sites(layout):
            raise NoTable(
                f"{member.name} lists sites, and holds no measurements. Give it as --sites beside a file that does."
            )
        dialect = known.dialect_of(layout)
        notes += [f"{member.name}: {dialect.name} ({layout})", *filter(None, [dialect.remark])]
        record, columns = read_table(layout, dialect, hints, notes)
        own = sites.from_places(dialect.places)
        if (
            dialect.sites_file
            and (beside := member.path.with_name(dialect.sites_file)).is_file()
            and not hints.forces("lat")
        ):
            _add_sites(Member(beside.name, beside.stem, beside), hints, own, notes)
        _place(record, hints, [own, *tables], notes)
        convert(record, columns, dialect, notes)
    _merge_repeats(record, notes)
    return record


def _place(record: Record, hints: Hints, tables: list[sites.Sites], notes: list[str]) -> None:
    if hints.site and len(record.sites) > 1:
        if wanted := [at for at, site in enumerate(record.sites) if sites.key(site) == sites.key(hints.site)]:
            record.keep(np.isin(record.site, wanted))
            record.sort()
        else:
            raise NoTable(f"{record.name} has no station {hints.site}, but {record.listed(np.unique(record.site))}.")
    for table in filter(None, tables):
        if not sites.place_by(record, table) and hints.site and sites.key(hints.site) in table:
            sites.place_by(record, {sites.key(record.sites[0]): table[sites.key(hints.site)]})
    sites.apply_options(record, hints, notes)


def _merge_repeats(record: Record, notes: list[str]) -> None:
    repeated, conflicts = merge_repeats(record)
    if conflicts >= 10 and conflicts > 0.2 * len(record):
        raise BadInput(
            f"{record.name} has {conflicts} dates or times that occur again with other values. If it holds several "
            "stations, give --column site=HEADER; if several rows a day, give --column time=HEADER."
        )
    if repeated:
        notes.append(f"Repeated rows were merged: {repeated}, of which {conflicts} disagree and are flagged")


def _one_station(records: list[Record], hints: Hints) -> list[Record]:
    """`--site` picks the station of that name if there is one, and otherwise names all that was read."""
    assert hints.site
    chosen = [record for record in records if sites.key(record.sites[0]) == sites.key(hints.site)] or records
    for record in chosen:
        record.sites = [hints.site]
    return chosen


def _check_options(records: list[Record], hints: Hints, location: str) -> list[Record]:
    names = {site for record in records for site in record.sites}
    given = [name for name in PLACE if hints.forces(name)]
    if hints.lat is not None and all((record.values["lat"] == hints.lat).all() for record in records):
        given.append("lat")
    if len(names) > 1 and given:
        raise BadInput(
            f"{location} holds {len(names)} stations, such as {' and '.join(sorted(names)[:2])}, but --{given[0]} is "
            "for one. Give --sites TABLE; or --site NAME, to take one of them or to join files of one station."
        )
    return records
