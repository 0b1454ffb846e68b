"""The benchmarks are too slow to run here, so this holds only what would stop them at once."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[1]
NAMES = [module.name for module in pkgutil.iter_modules([str(PROJECT / "benchmarks")])]


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_imports(name):
    importlib.import_module(f"benchmarks.{name}")


def test_the_docs_name_only_benchmarks_that_exist():
    text = "".join(path.read_text() for path in (PROJECT / "docs").glob("*.md"))
    named = set(re.findall(r"-m benchmarks\.(\w+)", text))
    assert "latency" in named
    assert named <= set(NAMES)
