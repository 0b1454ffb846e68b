"""Where the tests, `towers` and the benchmarks find real data. docs/contributing.md says what the folder holds."""

import os
from pathlib import Path

PROJECT = Path(__file__).parents[2]
# A relative path starts at the project's root, since tests change the working folder.
REAL_DATA = (PROJECT / Path(os.environ.get("SOLAR_DATA") or "../shared/data").expanduser()).resolve()
