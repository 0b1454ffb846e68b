"""The ground under a granule, in degrees, right at the date line and the poles."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import Geod
from shapely.affinity import translate

from solar.job.grid import Bounds

EDGE_POINTS = 15  # between two corners
_SPHERE = Geod(ellps="sphere")
_WORLD = shapely.box(-180, -90, 180, 90)


def outline(corners: Sequence[Sequence[float]]) -> shapely.Geometry:
    """The area within (longitude, latitude) corners that great circles join, cut in two at the date line."""
    ring: list[Sequence[float]] = []
    for here, there in zip(corners, [*corners[1:], corners[0]], strict=True):
        ring += [here[:2], *_SPHERE.npts(here[0], here[1], there[0], there[1], EDGE_POINTS)]
    lon, lat = np.transpose([*ring, ring[0]])
    points = list(zip(lon := np.unwrap(lon, period=360), lat, strict=True))
    if abs(lon[-1] - lon[0]) > 180:  # it winds round a pole
        pole = np.copysign(90, lat.mean())
        points += [(lon[-1], pole), (lon[0], pole)]
    area = shapely.make_valid(shapely.Polygon(points))
    parts = shapely.get_parts([translate(area, turn) & _WORLD for turn in (-360, 0, 360)])
    return shapely.orient_polygons(shapely.union_all([part for part in parts if part.area], grid_size=1e-4))


def box_area(bbox: Bounds) -> shapely.Geometry:
    return shapely.union_all([shapely.box(*box) for box in split_at_date_line(bbox)])


def split_at_date_line(bbox: Bounds) -> list[Bounds]:
    west, south, east, north = bbox
    return [bbox] if west <= east else [(west, south, 180, north), (-180, south, east, north)]


def bounds(area: shapely.Geometry) -> Bounds:
    """West is greater than east where the area crosses the date line."""
    west, south, east, north = area.bounds
    parts = shapely.bounds(shapely.get_parts(area))
    eastern, western = parts[parts[:, 2] >= 180], parts[parts[:, 2] < 180]
    if west <= -180 and len(eastern) and len(western) and western[:, 2].max() < eastern[:, 0].min():
        west, east = float(eastern[:, 0].min()), float(western[:, 2].max())
    return west, south, east, north


def bounds_of(item: Mapping[str, Any]) -> Bounds | None:
    """CMR gives a swath's four corners and their extremes, though its edges bulge and may cross the date line."""
    geometry = item.get("geometry") or {}
    ring = geometry["coordinates"][0] if geometry.get("type") == "Polygon" else ()
    if len(ring) == 5 and len({corner[0] for corner in ring}) > 2:
        return bounds(outline(ring[:-1]))
    box = item.get("bbox")
    return (box[0], box[1], box[len(box) // 2], box[len(box) // 2 + 1]) if box else None


def widened(bbox: Bounds, degrees: float, across: float | None = None) -> Bounds:
    """Wider on every side; by `across` in longitude, where that is given."""
    west, south, east, north = bbox
    south, north, across = max(south - degrees, -90), min(north + degrees, 90), across or degrees
    if east - west + 360 * (west > east) + 2 * across >= 360:
        return -180, south, 180, north
    return (west - across + 180) % 360 - 180, south, (east + across + 180) % 360 - 180, north


def widened_by_arc(bbox: Bounds, arc: float) -> Bounds:
    """By at least so many degrees of a great circle."""
    poleward = min(max(-bbox[1], bbox[3]) + arc, 90)
    return widened(bbox, arc, across=arc / float(np.cos(np.radians(poleward))))
