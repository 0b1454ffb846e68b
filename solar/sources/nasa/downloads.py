"""Local copies of remote granules: verified, written atomically, shared between processes, and kept up to a size."""

import hashlib
import math
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
from filelock import FileLock

from solar import files
from solar.files import traffic
from solar.messages.errors import BadInput, SolarError, describe
from solar.sources.granules import file_name
from solar.sources.nasa import earthdata
from solar.sources.nasa.damage import BadFile, check_hdf
from solar.sources.rasters.access import ReadError

CACHE_GB = 10.0
ABANDONED_AFTER = 6 * 3600  # seconds, after which a folder of work is taken for a killed process's


@contextmanager
def local_copy(href: str, cached: bool = True) -> Iterator[Path]:
    """An HDF file as a path that stays valid within the block. A copy that proves bad there is not kept."""
    if not files.is_url(href):
        yield Path(href)
        return
    folder, limit = _cache_folder(), _cache_bytes()
    key = hashlib.sha256(f"{href} {_revision(href)}".encode()).hexdigest()[:32]
    kept = folder / "granules" / key
    with tempfile.TemporaryDirectory(dir=folder / "work", ignore_cleanup_errors=True) as work:
        # A second name of our own for the file, so that another process may evict it meanwhile.
        own = Path(work) / file_name(href)
        with FileLock(folder / "locks" / key[:2]):
            if not (cached and _reuse(kept, own)):
                _download(href, own)
                _link(own, Path(work) / key).replace(kept)
                _trim(folder, limit)
        try:
            yield own
        except BadFile:
            with suppress(OSError):
                kept.unlink()
            raise


def _reuse(kept: Path, own: Path) -> bool:
    try:
        _link(kept, own)
    except FileNotFoundError:
        return False
    with suppress(OSError):
        os.utime(kept)
    return True


def _revision(href: str) -> str:
    """What changes when an object in a bucket is replaced. NASA gives a new file a new name."""
    if href.startswith(("http://", "https://")):
        return ""
    with _reading(href):
        filesystem, path = files.filesystem_of(href)
        filesystem.invalidate_cache(path)
        return filesystem.ukey(path)


def _download(href: str, target: Path) -> None:
    with _reading(href):
        if href.startswith(("http://", "https://")):
            earthdata.download(href, target)
        else:
            filesystem, path = files.filesystem_of(href)
            filesystem.get_file(path, str(target))
        traffic.count(target.stat().st_size)
        with target.open("rb+") as file:
            check_hdf(file, href)
            os.fsync(file.fileno())


@contextmanager
def _reading(href: str) -> Iterator[None]:
    try:
        yield
    except SolarError:
        raise
    except Exception as error:
        remedy = "Check that it is there, and that SOLAR_CACHE_DIR has room; then run again."
        raise ReadError(f"Cannot download {href} ({describe(error)}). {remedy}") from None


def _link(source: Path, target: Path) -> Path:
    try:
        os.link(source, target)
    except FileNotFoundError:
        raise
    except OSError:  # a file system without hard links
        shutil.copyfile(source, target)
    return target


def _trim(folder: Path, limit: float) -> None:
    """Drop what was used longest ago."""
    total = 0
    for path, status in sorted(_listed(folder / "granules"), key=lambda pair: -pair[1].st_mtime_ns):
        if (total := total + status.st_size) > limit:
            with suppress(OSError):
                path.unlink()
    for path, status in _listed(folder / "work"):
        if time.time() - status.st_mtime > ABANDONED_AFTER:
            shutil.rmtree(path, ignore_errors=True)


def _listed(folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
    for path in folder.iterdir():
        with suppress(FileNotFoundError):
            yield path, path.stat()


def _cache_folder() -> Path:
    """A container's home may be read-only; its temporary folder is not."""
    chosen = os.environ.get("SOLAR_CACHE_DIR")
    usual = [platformdirs.user_cache_path("solar"), Path(tempfile.gettempdir()) / "solar-cache"]
    for root in [Path(chosen).expanduser()] if chosen else usual:
        with suppress(OSError):
            for part in ("granules", "work", "locks"):  # under a name of ours, since old files in them are deleted
                (root / "solar-downloads" / part).mkdir(parents=True, exist_ok=True)
            if os.access(root / "solar-downloads" / "work", os.W_OK):
                return root / "solar-downloads"
    raise BadInput(f"Cannot keep downloads in {chosen or usual[0]}. Set SOLAR_CACHE_DIR to a folder that is writable.")


def _cache_bytes() -> float:
    text = os.environ.get("SOLAR_CACHE_GB") or str(CACHE_GB)
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text) * 1e9
    raise BadInput(f"SOLAR_CACHE_GB is {text!r}. Give a number of gigabytes, such as 10.")
