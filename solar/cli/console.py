"""Progress bars on a terminal; elsewhere log lines, plain or as JSON."""

import json
import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from solar.cli.progress import Progress
from solar.messages.errors import redact

T = TypeVar("T")

log = logging.getLogger("solar")
LOG_EVERY_SECONDS = 15
_TIME = "%Y-%m-%dT%H:%M:%SZ"


class _Plain(logging.Formatter):
    converter = time.gmtime  # type: ignore[assignment]

    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


class _Json(_Plain):
    def format(self, record: logging.LogRecord) -> str:
        line = {"time": self.formatTime(record, _TIME), "level": record.levelname.lower()}
        run = {"run": record.run} if hasattr(record, "run") else {}  # its messages are redacted already
        return json.dumps(line | {"message": redact(record.getMessage())} | run)


def start_logging(as_json: bool = False) -> None:
    handler = logging.StreamHandler()
    pattern = "%(message)s" if sys.stderr.isatty() else "%(asctime)s %(levelname)s %(message)s"
    handler.setFormatter(_Json() if as_json else _Plain(pattern, _TIME))
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    logging.getLogger().addHandler(logging.NullHandler())  # libraries' chatter; their errors reach us as exceptions
    logging.captureWarnings(as_json)


def logs_json() -> bool:
    return any(isinstance(handler.formatter, _Json) for handler in log.handlers)


def quieten_dask() -> None:
    """It prints tracebacks of its own when a connection breaks; we name the cause in one line."""
    chatter = logging.getLogger("distributed")
    chatter.handlers, chatter.propagate = [logging.NullHandler()], False


def show(text: str) -> None:
    """A summary. Beside JSON logs it is one of them, since a cluster gathers both streams in one."""
    if logs_json():
        log.info("%s", text)
    else:
        print(redact(text))


def complain(message: str) -> None:
    if logs_json():
        log.error("%s", message)
    else:
        print(f"error: {redact(message)}", file=sys.stderr)


def track(steps: Iterable[T], title: str, count: int, days: int = 0) -> Iterator[T]:
    """A bar on a terminal, and elsewhere a line of the log now and then."""
    progress = Progress(count, days)
    if sys.stderr.isatty() and not logs_json():
        from rich import progress as bars
        from rich.console import Console

        columns = bars.TextColumn(f"{title:<14}"), bars.BarColumn(20), bars.TaskProgressColumn()
        with bars.Progress(*columns, "{task.description}", console=Console(stderr=True)) as display:
            bar = display.add_task("", total=count)
            for step in steps:
                progress.advance(step)
                display.update(bar, advance=1, description=str(progress))
                yield step
        return
    logged = time.monotonic()
    for step in steps:
        progress.advance(step)
        if progress.done == count or time.monotonic() - logged > LOG_EVERY_SECONDS:
            log.info("%s: %s", title, progress)
            logged = time.monotonic()
        yield step
