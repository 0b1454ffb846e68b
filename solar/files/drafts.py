"""Files that appear whole or not at all."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solar import files
from solar.messages.errors import BadInput, SolarError, describe


@contextmanager
def drafted(location: str) -> Iterator[Path]:
    """A path in a scratch folder, which goes to `location` unless an error comes first."""
    path = None if files.is_url(location) else Path(location).resolve()
    if path and path.exists() and not path.is_file():
        raise BadInput(f"{path} is a folder or a device; give the name of the file to write.")
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".solar-", dir=path and path.parent) as folder:
            yield (draft := Path(folder, "draft"))
            if path:
                draft.replace(path)
            else:
                filesystem, key = files.filesystem_of(location)
                filesystem.put_file(str(draft), key)
    except SolarError:
        raise
    except Exception as error:  # GDAL, HDF5 and each file system have their own kinds
        raise SolarError(
            f"Cannot write {location} ({describe(error)}). Check that it may be written to, and that there is room."
        ) from None
