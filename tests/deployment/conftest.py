import os
from pathlib import Path

import pytest

from tests.conftest import require


@pytest.fixture(scope="session")
def tools():
    require("SOLAR_TEST_TOOLS" in os.environ, "Kubernetes and OpenTofu: run under `.ci/with-deployment-tools`")
    return Path(os.environ["SOLAR_TEST_TOOLS"])
