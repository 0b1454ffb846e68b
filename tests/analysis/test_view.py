"""The map page's server, and the page in a real browser. sw_in is 200 + 10 × day + row + column / 16."""

import http.client
import io
import json
import shutil
import threading
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import solar as api
from solar.analysis.view import tiles
from solar.analysis.view.graticule import graticule
from solar.analysis.view.server import Viewer
from solar.analysis.view.tiles import Pyramid, Shown
from solar.job.grid import Grid
from solar.job.region import cover
from solar.messages.errors import BadInput
from solar.store.cube import open_product
from tests.analysis.conftest import degrees
from tests.conftest import require
from tests.support.maps import DAYS, GRID, write_maps

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def viewing(store):
    with Viewer(store, 0) as viewer:
        threading.Thread(target=viewer.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield viewer
        finally:
            viewer.shutdown()


@pytest.fixture(scope="module")
def viewer(by_hand):
    with viewing(open_product(str(by_hand))) as viewer:
        yield viewer


def get(viewer, path, **headers):
    connection = http.client.HTTPConnection(*viewer.server_address)
    connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    return response.status, response.read()


def test_it_listens_on_loopback_and_answers_only_to_its_own_name(viewer, by_hand):
    assert viewer.server_address[0] == "127.0.0.1"
    assert [get(viewer, "/", Host=host)[0] for host in ("localhost:8642", "127.0.0.1")] == [200, 200]
    for host in ("maps.example", "localhost.example:80", "127.0.0.1.example", ""):
        assert get(viewer, "/description.json", Host=host)[0] == 403
    assert get(viewer, "/description.json", Sec_Fetch_Site="cross-site")[0] == 403
    with pytest.raises(BadInput, match="another --port"):
        Viewer(open_product(str(by_hand)), viewer.server_address[1])


@pytest.mark.parametrize("path", ["/../server.py", "/%2e%2e/server.py", "/radiation.zarr/zarr.json", "//page.js/.."])
def test_no_path_leads_to_a_file(viewer, path):
    assert get(viewer, path) == (404, b"There is no such page.")


@pytest.mark.parametrize(
    "path",
    [
        "/span.json?variable=../records&day=2006-06-29",
        "/span.json?variable=sw_in&day=2007-01-01",
        "/cell.json?row=16&column=0&day=2006-06-29",
        "/chart.json?row=1&column=0&day=2006-06-29&variable=slope",
        "/tile.png?variable=sw_in&day=2006-06-29&z=0&x=1&y=-17&low=nan&high=1",
        "/tile.png?variable=sw_in&day=2006-06-29&z=-99&x=1&y=-17&low=0&high=1",
        "/series.csv",
    ],
)
def test_a_question_outside_the_store_is_refused(viewer, path):
    assert get(viewer, path)[0] == 400


def test_a_tile_has_each_cell_in_its_place_and_colour(viewer):
    _, content = get(viewer, "/tile.png?variable=sw_in&day=2006-06-30&z=0&x=1&y=-17&low=210&high=226")
    pixels = np.array(Image.open(io.BytesIO(content)))
    top, left = 17 * 256 - GRID.top, GRID.left - 256
    assert (pixels[..., 3] > 0).sum() == 16 * (256 - left)
    assert tuple(pixels[top + 8, left + 4]) == colormaps["inferno"](8.25 / 16, bytes=True)


def test_a_wide_view_reads_the_overviews_and_never_the_maps(tmp_path, monkeypatch):
    grid = Grid(32638, 1000.0, 515, 4201, 16, 16)
    maps, coarse = write_maps(tmp_path / "maps", grid), write_maps(tmp_path / "coarse", grid.coarsened(4))
    shown = Shown("sw_in", DAYS.start)
    assert Pyramid(maps, {4: coarse}).span(shown) == pytest.approx((200, 215.9), abs=0.2)  # until the day is derived
    coarse.ledger.amend((), DAYS)
    monkeypatch.setattr(maps, "read", None)
    pyramid = Pyramid(maps, {4: coarse})
    assert pyramid.tile(shown, -2, 0, -5)[5 * 256 - 1051, 128] == 200
    halved = pyramid.tile(shown, -3, 0, -3)  # whose pixels start on the overview's second row
    np.testing.assert_array_equal(halved[np.isfinite(halved)], np.add.outer([201, 203], [0, 2 / 16, 4 / 16]).ravel())
    assert pyramid.span(shown) == pytest.approx((200, 204.25), abs=0.1)

    monkeypatch.setattr(tiles, "MAX_SIDE", 8)
    with pytest.raises(BadInput, match="no overviews"):
        Pyramid(maps, {}).tile(shown, -3, 0, -3)


@pytest.mark.parametrize(
    ("bbox", "epsg", "resolution", "label", "degrees_of"),
    [
        ((44.2, 35.7, 47.9, 38.5), 32638, 1000, "37°N", (1, 37)),
        ((178, -19, -179, -16), 4326, 0.01, "179.5°W", (0, 180.5)),
        ((-180, -90, 180, -60), 6932, 25_000, "120°W", (0, -120)),
        ((-180, -80, 180, 80), 6933, 70_000, "60°E", (0, 60)),
    ],
)
def test_meridians_and_parallels_lie_where_they_say(bbox, epsg, resolution, label, degrees_of):
    grid = cover(bbox, epsg, resolution)
    [y, x] = np.transpose(next(line for line in graticule(grid) if line["label"] == label)["stretches"][0][1:])
    np.testing.assert_allclose(degrees(grid.top - y, x - grid.left, grid)[degrees_of[0]], degrees_of[1], atol=0.1)


def test_the_csv_is_that_of_the_series_command(viewer, by_hand):
    cell = json.loads(get(viewer, "/cell.json?row=3&column=5&day=2006-07-02")[1])
    assert (cell["lon"], cell["lat"]) == pytest.approx(degrees(3.5, 5.5))
    assert (cell["values"]["sw_in"], cell["flags"]) == (233 + 5 / 16, ["computed", "cloud seen"])
    served = pd.read_csv(io.BytesIO(get(viewer, "/series.csv?row=3&column=5&variable=sw_in&units=mm")[1]))
    asked = api.series(by_hand, lat=cell["lat"], lon=cell["lon"], units="mm")
    pd.testing.assert_frame_equal(served.iloc[:, 2:], asked.iloc[:, 2:], check_dtype=False)


@pytest.mark.slow
def test_the_page_works_offline_by_mouse_and_keyboard_on_desktop_and_phone(tmp_path):
    require(shutil.which("chromium"), "Debian's chromium")
    write_maps(tmp_path)
    root, title = tmp_path / "radiation.zarr" / "zarr.json", "<img src=x onerror=alert(1)> ارومیه"
    root.write_text(root.read_text().replace('"by hand"', f'{json.dumps(title)}, "generated": "GENERATED DATA"'))
    with viewing(open_product(str(tmp_path))) as viewer, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for width in (1280, 360):
            page, requests, trouble = browser.new_page(viewport={"width": width, "height": 900}), [], []
            page.on("request", lambda request, seen=requests: seen.append(request.url))
            page.on("console", lambda message, seen=trouble: seen.append(message.text))
            page.on("pageerror", lambda error, seen=trouble: seen.append(str(error)))
            page.goto(viewer.url)
            expect(page.locator("h1")).to_have_text(title)
            expect(page.get_by_text("GENERATED DATA")).to_be_visible()
            use_the_page(page)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert ([url for url in requests if not url.startswith((viewer.url, "data:"))], trouble) == ([], [])


def use_the_page(page):
    page.click("#map")
    expect(page.locator("#crosshair")).to_be_hidden()
    page.select_option("#variable", "sw_in")
    page.fill("#day", "2006-06-30")
    expect(page.locator("#legend-title")).to_have_text("Incoming shortwave in W/m², 2006-06-30")
    box = page.locator(".ground").bounding_box()
    page.mouse.click(box["x"] + box["width"] * 8.5 / 16, box["y"] + box["height"] * 3.5 / 16)
    expect(page.locator("#reading")).to_have_text("213.5 W/m²")

    page.wait_for_load_state("networkidle")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    drawn = picture.getpixel((box["x"] + box["width"] * 4.5 / 16, box["y"] + box["height"] * 12.5 / 16))
    low, high = np.percentile(210 + np.arange(256) / 16, [1, 99])
    assert drawn == pytest.approx(colormaps["inferno"]((222.25 - low) / (high - low), bytes=True)[:3], abs=3)

    page.focus("#next")
    page.keyboard.press("Enter")
    expect(page.locator("#reading")).to_have_text("223.5 W/m²")
    page.select_option("#variable", "net_radiation")
    page.select_option("#units", "MJ/m2/d")
    expect(page.locator("#reading")).to_have_text("10.37 ± 0.86 MJ/m²/d")
    expect(page.locator("#flags li")).to_have_text(["computed", "terra day seen"])
    expect(page.locator("#chart .dot")).to_have_count(4)
    with page.expect_download() as download:
        page.click("#download")
    assert pd.read_csv(download.value.path()).net_radiation[0] == 8.64

    clicked = page.inner_text("#place")
    page.focus("#map")
    page.keyboard.press("Enter")
    expect(page.locator("#place")).not_to_have_text(clicked)
    expect(page.locator("#crosshair")).to_be_visible()
    page.select_option("#variable", "sw_net")
    expect(page.locator("#message")).to_contain_text("No values")
    page.reload()
    expect(page.locator("#reading")).to_have_text("No value")
