"""The station files that a job or a command lists."""

import glob
import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from solar import files
from solar.job.schema import StationFile
from solar.messages.errors import BadInput
from solar.stations.hints import Hints, SharedHints
from solar.stations.read import Reading, read_files

log = logging.getLogger(__name__)

Source = tuple[str, Hints]  # a station file or a pattern of them, and how to read it


def sources_of(entries: Sequence[StationFile], key: str) -> list[Source]:
    try:
        return [(entry.file, Hints(**entry.model_dump(exclude={"file"}))) for entry in entries]
    except BadInput as error:
        raise BadInput(f"`{key}`, whose keys stand for the options: {error}") from None


def given_sources(patterns: Sequence[str], hints: Hints) -> list[Source]:
    """The command line's files, with its one set of options."""
    locations = [location for pattern in patterns for location in _expand(pattern)]
    return [(location, SharedHints(**asdict(hints)) if len(locations) > 1 else hints) for location in locations]


def each_file(sources: Sequence[Source]) -> list[Source]:
    found = [
        (location, hints) for pattern, hints in sources for location in _expand(pattern) if location != hints.sites
    ]
    if not found:
        raise BadInput("The only station file is the table of sites. Give the files of measurements too.")
    return found


def readings(sources: Sequence[Source]) -> Iterator[tuple[str, Reading]]:
    found = each_file(sources)
    unused = {choice for _, hints in found for choice in hints.choices}
    for location, reading in read_files(found):
        log.info("Read %s", location)
        for note in reading.notes:
            log.info("  %s", note)
        unused = {choice for choice in unused if choice.unused in reading.notes}
        yield location, reading
        del reading  # the largest thing in memory, which the next file must not meet
    if unused:
        name, header = min(unused)
        raise BadInput(f"--column {name}={header}: no station file has that column. Check its spelling.")


def _expand(pattern: str) -> list[str]:
    if files.is_url(pattern) or "*" not in pattern or Path(pattern).exists():
        return [pattern]
    if not (found := sorted(glob.glob("*".join(map(glob.escape, pattern.split("*")))))):  # noqa: PTH207
        raise BadInput(f"No station file matches {pattern}. Check the path.")
    return found
