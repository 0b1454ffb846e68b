import json

import pytest
import shapely
from pyproj import Transformer

from tests.support.maps import GRID, write_maps


@pytest.fixture(scope="session")
def by_hand(tmp_path_factory):
    """The root of `write_maps`, not to be changed."""
    root = tmp_path_factory.mktemp("by-hand")
    write_maps(root)
    return root


def degrees(row, column, grid=GRID):
    """The longitude and latitude of a place given in cells from a grid's north-west corner."""
    x, y = (grid.left + column) * grid.resolution, (grid.top - row) * grid.resolution
    return Transformer.from_crs(grid.epsg, 4326, always_xy=True).transform(x, y)


def cells(top, left, bottom, right, grid=GRID):
    """A rectangle of the grid, as a polygon in degrees."""
    outline = shapely.segmentize(shapely.box(left, top, right, bottom), 0.25)
    return shapely.transform(outline, lambda columns, rows: degrees(rows, columns, grid), interleaved=False)


def geojson(path, *shapes, **fields):
    features = [
        {
            "type": "Feature",
            "properties": {name: values[number] for name, values in fields.items()},
            "geometry": shapely.geometry.mapping(shape),
        }
        for number, shape in enumerate(shapes)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
