from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyhdf.SD import SD

from solar.job.region import cover
from solar.messages.errors import SolarError
from solar.sources.granules import parse_item
from solar.sources.nasa import hdf4
from solar.sources.nasa.damage import BadFile
from solar.sources.nasa.hdf import open_hdf
from solar.sources.products import PRODUCTS
from solar.sources.rasters.stack import Stack
from tests.support.nasa import LOGIN_PAGE
from tests.support.tiles import MODIS_LST, VIIRS_LST, write_modis, write_viirs

MODIS, VIIRS = "MOD11A1.A2020135.h18v08.061.2021218000000", "VJ121A1D.A2020135.h18v08.002.2021218000000"
GRID = cover((0, 0, 0.1, 0.1), 4326, 1 / 120)  # at the equator, the tile's own pixels: rows 1188 to 1199


def read(path, grid=GRID):
    granule = parse_item({"id": path.stem, "assets": {"file": {"href": str(path)}}})
    layers = Stack(PRODUCTS[granule.product], [granule], grid).read(granule.day)
    return {name: layer.values for name, layer in layers.items()}


@pytest.mark.slow
def test_every_real_layer_reads_as_the_library_reads_it(shared):
    paths = sorted((shared / "granules").glob("*.hdf"))
    assert len(paths) == 8
    for path in paths:
        library = SD(str(path))
        with open_hdf(str(path)) as file:
            for layer in file.layers:
                expected = library.select(layer)[:]
                np.testing.assert_array_equal(file.read(layer), expected, strict=True)
                if expected.ndim > 1:
                    assert np.array_equal(file.read(layer, np.s_[60:410, 7:60:2]), expected[60:410, 7:60:2])


@pytest.mark.parametrize("pattern", ["MOD11A1.A2019305*", "MOD09A1*"], ids=["in one piece", "in chunks"])
def test_a_changed_byte_is_an_error_and_never_a_value(shared, tmp_path, pattern):
    (path,) = (shared / "granules").glob(pattern)
    with path.open("rb") as file:
        streams = [element for element in hdf4.elements(file) if element.tag == 40]
    for stream in streams[::4]:
        data = bytearray(path.read_bytes())
        data[stream.offset + stream.length // 2] ^= 0x10
        (tmp_path / "a.hdf").write_bytes(data)
        with pytest.raises(BadFile, match="is damaged"), open_hdf(str(tmp_path / "a.hdf")) as file:
            for layer in file.layers:
                file.read(layer, np.s_[:5, :5])


@pytest.mark.parametrize("write", [write_modis, write_viirs])
def test_each_kind_of_bad_file_has_its_own_message(tmp_path, write):
    layers = {"QC": np.uint8(0)}
    path = write(tmp_path, MODIS if write is write_modis else VIIRS, layers)
    whole = path.read_bytes()
    cuts = [(whole[:size], "is truncated") for size in (100, len(whole) // 2, len(whole) - 9)]
    others = [(LOGIN_PAGE, "login page"), (b"", "is empty"), (b'{"error": 1}', "error message"), (b"PK\3\4", "neither")]
    for content, message in [*cuts, *others, (whole, "lacks the layer LST")]:
        path.write_bytes(content)
        with pytest.raises(BadFile, match=rf"{path.name} .*{message}.*[Dd]ownload"), open_hdf(str(path)) as file:
            file.read("LST")
    path.unlink()
    with pytest.raises(SolarError, match="Restore it"):
        read(path)


@pytest.mark.parametrize("options", [{"window": (1180, 0, 20, 30)}, {"described": False, "deflated": False}])
def test_pixels_land_where_the_file_says_or_else_on_its_tile(tmp_path, options):
    row, column, rows, columns = options.get("window", (0, 0, 1200, 1200))
    stored = 10_000 + 100 * (np.arange(row, row + rows)[:, None] % 20) + np.arange(column, column + columns) % 100
    layers = read(write_modis(tmp_path, MODIS, MODIS_LST | {"LST_Day_1km": stored.astype(np.uint16)}, **options))
    expected = 0.02 * (10_000 + 100 * np.arange(8, 20)[:, None] + np.arange(12))
    np.testing.assert_allclose(layers["terra_day_lst"], expected, rtol=1e-6)
    np.testing.assert_allclose(layers["terra_emissivity_31"], 0.98, rtol=1e-6)


def test_a_subset_that_does_not_say_where_it_lies_or_is_scaled_is_refused(tmp_path):
    with pytest.raises(BadFile, match=r"has \(20, 30\) pixels"):
        read(write_modis(tmp_path, MODIS, window=(1180, 0, 20, 30), described=False))
    with pytest.raises(BadFile, match="float32"):
        read(write_modis(tmp_path, MODIS, MODIS_LST | {"LST_Day_1km": np.float32(300)}, window=(1180, 0, 20, 30)))


def test_viirs_reads_from_hdf5_with_or_without_its_optional_layers(tmp_path):
    layers = read(write_viirs(tmp_path, VIIRS))
    assert (layers["viirs_day_lst"].mean(), layers["viirs_day_time"].mean()) == pytest.approx((305, 13.5))
    bare = read(write_viirs(tmp_path, VIIRS, {name: VIIRS_LST[name] for name in ("LST_1KM", "QC")}))
    assert set(bare) == {"viirs_day_lst", "viirs_day_qc"}
    with pytest.raises(BadFile, match="lacks the layer QC"):
        read(write_viirs(tmp_path, VIIRS, {"LST_1KM": VIIRS_LST["LST_1KM"]}))


@pytest.mark.parametrize("name", PRODUCTS)
def test_every_product_reads_from_its_kind_of_file(tmp_path, name):
    """Layers, types and scales are from the products' user guides."""
    albedo = {"Albedo_BSA_shortwave": np.int16(180), "Albedo_WSA_shortwave": np.int16(200)}
    reflectances = {f"Nadir_Reflectance_Band{n}": np.int16(1000 * n) for n in range(1, 8)}
    layers, variable, value = {
        "11A1": (MODIS_LST, "night_lst", 280),
        "21A1": ({key: VIIRS_LST[key] for key in ("LST_1KM", "QC")}, "lst", 305),
        "43A3": (albedo, "white_sky", 0.2),
        "43MA": (albedo, "black_sky", 0.18),
        "43A4": (reflectances, "nbar_7", 0.7),
        "10A1": ({"NDSI_Snow_Cover": np.uint8(70)}, "ndsi", 0.7),
    }[name[3:7]]
    if name.startswith("V"):
        path = write_viirs(tmp_path, VIIRS.replace("VJ121A1D", name), layers)
    else:
        side = 1200 if "11A1" in name else 2400
        path = write_modis(tmp_path, MODIS.replace("MOD11A1", name), layers, side, (side - 30, 0, 30, 30))
    (values,) = (values for key, values in read(path).items() if key.endswith(variable))
    assert values == pytest.approx(value)


def test_threads_may_read_hdf4_at_once(tmp_path):
    def value(number):
        with open_hdf(str(paths[number % 4])) as file:
            return int(file.read("a").mean())

    options = {"window": (0, 0, 50, 50), "deflated": False}
    paths = [write_modis(tmp_path / str(n), MODIS, {"a": np.uint8(n)}, **options) for n in range(4)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(value, range(200))) == [0, 1, 2, 3] * 50
