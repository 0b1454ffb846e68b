import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def released(tmp_path):
    """A generated scene of three days, and what commit e0784d9 made of the first two. Never write the archive anew.

    It has a Zarr root and an Icechunk root, each with its job file, and two model files. `expected` has the values as
    that commit read them back.
    """
    with tarfile.open(Path(__file__).with_name("e0784d9.tar.xz")) as archive:
        archive.extractall(tmp_path / "released", filter="data")
    return tmp_path / "released"
