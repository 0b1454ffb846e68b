import pytest

from solar.messages.errors import BadInput
from solar.stations.hints import Hints
from solar.stations.read import read_stations


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a DataFrame as a station file."""

    def read(content, name="station.csv", **hints):
        content = content if isinstance(content, str | bytes) else content.to_csv(index=False)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stations(str(tmp_path / name), Hints(**hints))

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **hints):
        with pytest.raises(BadInput) as error:
            read(*arguments, **hints)
        return str(error.value)

    return refusal
