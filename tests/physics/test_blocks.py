import numpy as np
import pytest
import xarray as xr

from solar.physics.blocks import block_means


@pytest.mark.parametrize("factor", [1, 2, 3, 33])
@pytest.mark.filterwarnings("ignore:Mean of empty slice")
def test_block_means_are_xarrays_with_gaps_and_with_blocks_cut_short(factor):
    random = np.random.default_rng(1)
    values = np.float32(random.uniform(-400, 4000, (70, 101)))
    values[random.random(values.shape) < 0.4] = np.nan
    values[:33, :33] = np.nan
    expected = xr.DataArray(values.astype(float)).coarsen(dim_0=factor, dim_1=factor, boundary="pad").mean()
    np.testing.assert_allclose(block_means(values, factor), expected, rtol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_no_bit_of_a_block_depends_on_the_map_around_it(dtype):
    values = np.random.default_rng(2).lognormal(0, 9, (60, 90)).astype(dtype)
    whole, part = block_means(values, 5, dtype=dtype), block_means(values[10:25, 35:40], 5, dtype=dtype)
    assert whole.dtype == dtype
    assert np.array_equal(part, whole[2:5, 7:8])
