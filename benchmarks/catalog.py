"""`solar catalog` on 10,000 and on 100,000 small HDF4 files, and a search of the result.

`python -m benchmarks.catalog` exits 1 if a file of the large folder costs over 1.5 times what one of the small does.
"""

import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from benchmarks.rig import peak_bytes
from solar.job.period import Period
from solar.job.region import cover
from solar.sources.catalogues.catalogue import open_catalogue
from solar.sources.catalogues.search import Search
from solar.sources.index.write import index_folder
from solar.sources.products import TERRA_LST
from tests.support.tiles import write_modis

COUNTS, LIMIT = (10_000, 100_000), 1.5
START, TILES = date(2001, 1, 1), [f"h{h}v{v:02}" for h in range(18, 23) for v in (5, 6, 7, 8)]
NAME = "MOD11A1.A{:%Y%j}.{}.061.2021218000000"


def write_files(folder: Path, count: int) -> None:
    for tile in TILES:
        first = NAME.format(START, tile)
        template = write_modis(folder, first, window=(0, 0, 2, 2), deflated=False).read_bytes()
        for day in range(count // len(TILES)):
            name = NAME.format(START + timedelta(day), tile)
            (folder / f"{name}.hdf").write_bytes(template.replace(first.encode(), name.encode()))


def main() -> int:
    print("  files  CPU ms a file  opening and a search, s  peak, GB")
    costs = []
    for count in COUNTS:
        with tempfile.TemporaryDirectory() as scratch:
            write_files(Path(scratch, "files"), count)
            started = time.process_time()
            found = index_folder(f"{scratch}/files", f"{scratch}/catalog", lambda steps, *_: steps)
            indexed = time.process_time()
            search = Search(open_catalogue(f"{scratch}/catalog/catalog.json"), cover((45, 37, 46, 38), 32638, 1000))
            granules = search.granules({TERRA_LST: Period(START, START + timedelta(15))})
            assert (len(found.entries), len(granules)) == (count, 16)
            costs.append(1000 * (indexed - started) / count)
            print(f"{count:7} {costs[-1]:14.2f} {time.process_time() - indexed:24.2f} {peak_bytes() / 1e9:9.2f}")
    return int(costs[1] > LIMIT * costs[0])


if __name__ == "__main__":
    sys.exit(main())
