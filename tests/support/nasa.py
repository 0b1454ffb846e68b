"""NASA's archive on loopback: CMR-STAC with its data host, Earthdata Login, and the bucket behind the signed URLs.

    with archive(monkeypatch, tmp_path) as nasa:
        nasa.add(path)

The items follow the source of nasa/cmr-stac, and the redirects that of asfadmin/thin-egress-app.
"""

import re
import uuid
from base64 import b64encode
from contextlib import contextmanager
from datetime import datetime, timedelta
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import shapely

from tests.support.http import serving_with_headers

TOKEN, USERNAME, PASSWORD, SIGNATURE = "SECRET.token", "someone", "SECRET-pässword", "SECRET-signature"
LOGIN_PAGE = b"\n<!DOCTYPE html>\n<html><head><title>Earthdata Login</title></head><body>Log in</body></html>"
EULA = {
    "status_code": 403,
    "error_description": "EULA Acceptance Failure",
    "resolution_url": "/approve_app?client_id=a",
}


def collection_of(product):
    if re.fullmatch(r"M[OY]D0(3|21KM|\d_L2)", product):
        return "LAADS", f"{product}_6.1"
    if product.endswith("10A1"):
        return "NSIDC_CPRD", f"{product}_61"
    return "LPCLOUD", f"{product}_{'002' if product.startswith('V') else '061'}"


class Archive:
    def __init__(self):
        self.items, self.files = [], {}
        self.page_size, self.licence_accepted, self.token = 100, True, TOKEN
        self.faults = {"search": [], "bucket": []}  # answers that are given first, one for each request
        self.seen = {"search": [], "data": [], "login": [], "bucket": []}  # each request's path and Authorization
        self._session = uuid.uuid4().hex

    def add(self, path, corners=((-179, -89), (179, -89), (179, 89), (-179, 89))):
        """List a file under its name, and return its URL."""
        product, a_date, where, _, made = path.name.split(".")[:5]
        provider, collection = collection_of(product)
        start, swath = datetime.strptime(a_date, "A%Y%j"), where.isdigit()
        if swath:
            start += timedelta(hours=int(where[:2]), minutes=int(where[2:]))
        end = start + (timedelta(minutes=5) if swath else timedelta(seconds=86399))
        if "43" in product:
            start, end = start - timedelta(8), end + timedelta(7)
        start, end = (f"{moment:%Y-%m-%dT%H:%M:%S}.000Z" for moment in (start, end))
        self.files[path.name], href = path.read_bytes(), f"{self.url}/protected/{path.name}"
        assets = {
            "browse": {"href": f"{self.url}/public/BROWSE.{path.stem}.1.jpg", "roles": ["browse"]},
            f"s3_{made}": {"href": f"s3://protected/{path.name}", "roles": ["data"]},
            made: {"href": href, "roles": ["data"]},
            "metadata": {"href": f"{self.url}/concepts/G1.xml", "roles": ["metadata"]},
        }
        item = {"type": "Feature", "stac_version": "1.1.0", "collection": collection, "assets": assets, "links": []}
        item["id"] = f"LAADS:{4389864073 + len(self.items)}" if provider == "LAADS" else path.stem
        item["geometry"] = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
        item["bbox"] = shapely.Polygon(corners).bounds
        item["properties"] = {"datetime": start, "start_datetime": start, "end_datetime": end}
        self.items.append((provider, item))
        return href

    def searched(self):
        return [dict(parse_qsl(urlsplit(path).query))["collections"] for path, _ in self.seen["search"]]

    def nasa(self, path, _, headers):
        kind = "search" if path.startswith("/stac/") else "data"
        self.seen[kind].append((path, headers.get("Authorization")))
        route, query = urlsplit(path).path, dict(parse_qsl(urlsplit(path).query))
        if kind == "search":
            return self.faults["search"].pop(0) if self.faults["search"] else self._search(route, query)
        if route == "/login":
            return 302, b"", {"Location": query["state"], "Set-Cookie": f"session={self._session}; Path=/"}
        bearer = headers.get("Authorization") == f"Bearer {self.token}"
        if not bearer and self._session not in headers.get("Cookie", ""):
            return 302, b"", {"Location": f"{self.login_url}/oauth/authorize?client_id=a&state={quote(route)}"}
        if not self.licence_accepted:
            return 403, EULA
        if (name := route.rpartition("/")[2]) not in self.files:
            return 404, b"<html>File not found</html>"
        return 303, b"", {"Location": f"{self.bucket_url}/{name}?A-userid={USERNAME}&Signature={SIGNATURE}"}

    def login(self, path, _, headers):
        self.seen["login"].append((path, headers.get("Authorization")))
        if not headers.get("Authorization"):
            return 200, LOGIN_PAGE
        if headers["Authorization"] != "Basic " + b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode():
            return 401, b"HTTP Basic: Access denied.\n"
        state = dict(parse_qsl(urlsplit(path).query))["state"]
        return 302, b"", {"Location": f"{self.url}/login?code=SECRET-code&state={quote(state)}"}

    def bucket(self, path, _, headers):
        self.seen["bucket"].append((path, headers.get("Authorization")))
        if headers.get("Authorization"):
            return 400, b"<Error>Only one auth mechanism allowed</Error>"
        return self.faults["bucket"].pop(0) if self.faults["bucket"] else (200, self.files[urlsplit(path).path[1:]])

    def _search(self, route, query):
        if int(query["limit"]) > 5000:
            return 400, {"errors": ["limit must be at most 5000"]}
        first, last = (moment[:19] for moment in query["datetime"].split("/"))
        box = shapely.box(*map(float, query["bbox"].split(",")))
        matched = [
            item
            for provider, item in self.items
            if (route, query["collections"]) == (f"/stac/{provider}/search", item["collection"])
            and item["properties"]["start_datetime"][:19] <= last
            and item["properties"]["end_datetime"][:19] >= first
            and _touches(item, box)
        ]
        start = int(query.get("cursor", 0))
        stop = start + min(int(query["limit"]), self.page_size)
        following = {"rel": "next", "href": f"{self.url}{route}?{urlencode(query | {'cursor': stop})}"}
        page = {"type": "FeatureCollection", "features": matched[start:stop], "context": {"matched": len(matched)}}
        return 200, page | {"links": [following] if stop < len(matched) else []}


def _touches(item, box):
    ring = item["geometry"]["coordinates"][0]
    if not 180 < item["bbox"][2] - item["bbox"][0] < 358:
        return box.intersects(shapely.Polygon(ring))
    return any(box.intersects(shapely.Polygon([(x % 360 - turn, y) for x, y in ring])) for turn in (0, 360))


@contextmanager
def archive(monkeypatch, folder):
    """With an empty cache and a valid token. Workers that are to use it must start within the block."""
    nasa = Archive()
    with (
        serving_with_headers(nasa.nasa) as nasa.url,
        serving_with_headers(nasa.login) as nasa.login_url,
        serving_with_headers(nasa.bucket) as nasa.bucket_url,
    ):
        monkeypatch.setenv("SOLAR_CMR_URL", f"{nasa.url}/stac")
        monkeypatch.setenv("SOLAR_EARTHDATA_URL", nasa.login_url)
        monkeypatch.setenv("SOLAR_CACHE_DIR", str(folder / "cache"))
        monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
        yield nasa
