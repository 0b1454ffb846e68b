import logging
from datetime import UTC, datetime, timedelta

import numpy as np
import planetary_computer
import pytest
from planetary_computer.settings import Settings
from rasterio.transform import from_bounds

from solar.demo.scene import write_cog
from solar.sources.rasters import access
from tests.support.http import serving

VALUES = np.random.default_rng(4).integers(0, 60_000, (600, 600), np.uint16)


@pytest.fixture
def cog(tmp_path, monkeypatch):
    monkeypatch.setattr(access, "RETRY_PAUSES", (0, 0))
    write_cog(tmp_path / "a.tif", VALUES, "EPSG:4326", from_bounds(0, 0, 1, 1, 600, 600))
    return (tmp_path / "a.tif").read_bytes()


def read(href):
    return access.read_raster(href, lambda dataset: dataset.read(1))


def test_an_expired_token_is_replaced_and_never_shown(cog, monkeypatch, caplog):
    issued = []

    def answer(path, _):
        if path.startswith("/token/"):
            issued.append(f"se=soon&sig=SECRET{len(issued)}")
            return 200, {"token": issued[-1], "msft:expiry": (datetime.now(UTC) + timedelta(minutes=45)).isoformat()}
        return (200, cog) if path.endswith("SECRET1") else (403, b"expired")

    caplog.set_level(logging.DEBUG, "rasterio")
    with serving(answer) as url:
        monkeypatch.setattr(Settings.get(), "sas_url", f"{url}/token")
        monkeypatch.setattr(planetary_computer.sas, "BLOB_STORAGE_DOMAIN", url.removeprefix("http://127"))
        assert np.array_equal(read(f"{url}/container/a.tif"), VALUES)
    assert len(issued) == 2
    assert "403" in caplog.text
    assert "SECRET" not in caplog.text


@pytest.mark.parametrize("fault", [403, 404, 500, "truncated"])
def test_a_failed_read_names_the_file_but_not_its_token(cog, fault, caplog):
    caplog.set_level(logging.DEBUG, "rasterio")
    answer = (200, cog[: len(cog) // 2]) if fault == "truncated" else (fault, b"no")
    with serving(lambda *_: answer) as url, pytest.raises(access.ReadError, match=r"a\.tif") as error:
        read(f"{url}/a.tif?sig=SECRET")
    assert "SECRET" not in str(error.value) + caplog.text


def test_a_passing_fault_is_retried(cog):
    faults = [503, 503]
    with serving(lambda *_: (faults.pop(), b"busy") if faults else (200, cog)) as url:
        assert np.array_equal(read(f"{url}/a.tif"), VALUES)


def test_a_missing_file_is_not_asked_for_again(cog):
    asked = []
    with serving(lambda path, _: asked.append(path) or (404, b"")) as url, pytest.raises(access.ReadError) as error:
        read(f"{url}/a.tif")
    assert "a.tif is missing" in str(error.value)
    assert len(asked) <= 2  # GDAL itself asks twice as it opens a file
