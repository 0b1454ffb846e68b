"""A report's folder, on disk or at a URL."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solar import files
from solar.messages.errors import SolarError, describe

PAGE = "index.html"


@contextmanager
def publishing(location: str) -> Iterator[Path]:
    """A scratch folder whose files go to `location` once all are whole, the page last. An error keeps the old ones."""
    home = None if files.is_url(location) else Path(location)
    with _writing(location):
        if home:
            home.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".solar-report-", dir=home)
    with scratch as folder:
        yield Path(folder)
        with _writing(location):
            for path in sorted(Path(folder).iterdir(), key=lambda path: path.name == PAGE):
                if home:
                    path.replace(home / path.name)
                else:
                    filesystem, target = files.filesystem_of(files.join(location, path.name))
                    filesystem.put_file(str(path), target)


@contextmanager
def _writing(location: str) -> Iterator[None]:
    try:
        yield
    except (OSError, NotImplementedError) as error:
        raise SolarError(
            f"Cannot write the report to {location} ({describe(error)}). Check that it may be written to."
        ) from None
