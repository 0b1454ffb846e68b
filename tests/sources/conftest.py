import pytest

from solar.sources.nasa import earthdata
from solar.sources.rasters import access
from tests.support.nasa import archive


@pytest.fixture
def nasa(monkeypatch, tmp_path):
    monkeypatch.setattr(access, "RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(earthdata, "_refused", {})
    with archive(monkeypatch, tmp_path) as served:
        yield served
