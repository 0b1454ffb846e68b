import os
import subprocess
import sys

import numpy as np
import pytest

from solar.physics import kernels


@pytest.mark.parametrize(
    ("ours", "exact", "arguments"),
    [
        (kernels.fast_exp_neg, lambda x: np.exp(-x), np.geomspace(1e-4, 1e6, 500)),
        (kernels.sine, np.sin, np.linspace(-np.pi / 2, np.pi / 2, 500)),
        (lambda x: kernels.inverse_fifth_root(x) * x**0.2, np.ones_like, np.geomspace(1e-20, 1e3, 500)),
        (lambda x: kernels.arctangent(x, np.float32(1)), np.arctan, np.sinh(np.linspace(-9, 9, 500))),
    ],
    ids=["fast_exp_neg", "sine", "root", "arctangent"],
)
def test_the_elementary_functions_are_numpys(ours, exact, arguments):
    assert [ours(x) for x in np.float32(arguments)] == pytest.approx(exact(arguments), abs=5e-6)


def test_a_kernel_is_cached_where_neither_its_package_nor_the_home_can_be_written(tmp_path):
    (tmp_path / "locked.py").write_text("from solar.physics.kernels import kernel\n@kernel\ndef one(): return 1\n")
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()  # a file in a folder's place stops root too
    settings = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    settings |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    code = "from locked import one; print(one(), sum(one.compiled.stats.cache_hits.values()))"
    runs = [subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=settings) for _ in range(2)]
    assert [run.split() for run in runs] == [[b"1", b"0"], [b"1", b"1"]]


def test_a_cache_folder_that_others_may_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels.tempfile, "tempdir", str(tmp_path))
    kernels._private_folder().chmod(0o777)
    assert kernels._private_folder() is None
