"""The peer of `benchmarks.latency`: odc-stac loads STAC items, and warps them to a grid. It does nothing else.

Run `python -m benchmarks.odc_load ITEMS.json EPSG WEST SOUTH EAST NORTH`, with the edges in metres.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

import odc.stac
import pystac
from odc.geo.geobox import GeoBox

THREADS = 32


def main() -> None:
    items, epsg, *edges = sys.argv[1:]
    grid = GeoBox.from_bbox(tuple(map(float, edges)), f"EPSG:{epsg}", resolution=1000)
    odc.stac.configure_rio(cloud_defaults=True)
    by_product = defaultdict(list)
    for item in json.loads(Path(items).read_text()):
        by_product[item["id"].partition(".")[0]].append(pystac.Item.from_dict(item))
    for name, granules in by_product.items():
        resampling = "nearest" if name.endswith("11A1") else "average"
        cube = odc.stac.load(granules, geobox=grid, groupby="time", resampling=resampling, pool=THREADS)
        assert all(layer.any() for layer in cube.values())


if __name__ == "__main__":
    main()
