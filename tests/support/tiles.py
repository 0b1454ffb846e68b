"""Stand-ins for tiled granules, laid out as NASA's and AppEEARS's files are. Nothing here comes from `solar`.

A layer is given as stored: an array, or one number for all pixels.
"""

import h5py
import numpy as np
import rasterio
from pyhdf.SD import SD, SDC

TILE_METRES = 1111950.5198
_TYPES = {"uint8": SDC.UINT8, "uint16": SDC.UINT16, "int16": SDC.INT16, "float32": SDC.FLOAT32}
MODIS_LST = {
    **{"LST_Day_1km": np.uint16(15000), "QC_Day": np.uint8(0), "Day_view_time": np.uint8(105)},
    **{"LST_Night_1km": np.uint16(14000), "QC_Night": np.uint8(0), "Night_view_time": np.uint8(225)},
    **{"Emis_31": np.uint8(245), "Emis_32": np.uint8(247)},
}
VIIRS_LST = {
    **{"LST_1KM": np.uint16(15250), "QC": np.uint16(3 << 14), "View_Time": np.uint8(135), "View_Angle": np.uint8(65)},
    **{f"Emis_{band}": np.uint8(240) for band in (14, 15, 16)},
}


def _structure(name, layers, side, window, grid, prefix=""):
    """`window` is the first row and column, and the number of each, in pixels of a tile with that side."""
    tile, size = name.split(".")[2], TILE_METRES / side
    row, column, rows, columns = window or (0, 0, side, side)
    left, top = (int(tile[1:3]) - 18) * TILE_METRES + column * size, (9 - int(tile[4:])) * TILE_METRES - row * size
    fields = "".join(
        f'\t\t\tOBJECT=DataField_{n}\n\t\t\t\tDataFieldName="{layer}"\n\t\t\tEND_OBJECT=DataField_{n}\n'
        for n, layer in enumerate(layers, 1)
    )
    text = (
        f'GROUP=GridStructure\n\tGROUP=GRID_1\n\t\tGridName="{grid}"\n\t\tXDim={columns}\n\t\tYDim={rows}\n'
        f"\t\tUpperLeftPointMtrs=({left:f},{top:f})\n"
        f"\t\tLowerRightMtrs=({left + columns * size:f},{top - rows * size:f})\n"
        f"\t\tProjection={prefix}GCTP_SNSOID\n\t\tProjParams=(6371007.181000,0,0,0,0,0,0,0,0,0,0,0,0)\n"
        f"\t\tGROUP=DataField\n{fields}\t\tEND_GROUP=DataField\n\tEND_GROUP=GRID_1\nEND_GROUP=GridStructure\nEND\n"
    )
    return text, (rows, columns)


def write_modis(folder, name, layers=MODIS_LST, side=1200, window=None, described=True, deflated=True):
    folder.mkdir(parents=True, exist_ok=True)
    text, shape = _structure(name, layers, side, window, "MODIS_Grid")
    file = SD(str(folder / f"{name}.hdf"), SDC.WRITE | SDC.CREATE | SDC.TRUNC)
    for layer, values in layers.items():
        dataset = file.create(layer, _TYPES[values.dtype.name], shape)
        if deflated:
            dataset.setcompress(SDC.COMP_DEFLATE, 1)
        dataset[:] = np.full(shape, values)
        dataset.endaccess()
    if described:
        setattr(file, "StructMetadata.0", text)
        inventory = (
            f'  OBJECT = LOCALGRANULEID\n    NUM_VAL = 1\n    VALUE = "{name}.hdf"\n  END_OBJECT = LOCALGRANULEID\n'
        )
        setattr(file, "CoreMetadata.0", inventory)
    file.end()
    return folder / f"{name}.hdf"


def write_viirs(folder, name, layers=VIIRS_LST):
    folder.mkdir(parents=True, exist_ok=True)
    grid = "VIIRS_Grid_BRDF" if "43MA3" in name else "VIIRS_Grid_Daily_1km_LST21"
    text, shape = _structure(name, layers, 1200, None, grid, "HE5_")
    with h5py.File(folder / f"{name}.h5", "w") as file:
        file.attrs["LocalGranuleID"], file.attrs["ShortName"] = np.bytes_(f"{name}.h5"), np.bytes_(name.split(".")[0])
        file["HDFEOS INFORMATION/StructMetadata.0"] = np.array(text.encode(), "S32000")
        for layer, values in layers.items():
            place = f"HDFEOS/GRIDS/{grid}/Data Fields/{layer}"
            file.create_dataset(place, data=np.full(shape, values), compression=1, chunks=(300, 300))
    return folder / f"{name}.h5"


def write_appeears(folder, pattern, layers, bbox, shape=(24, 24), nodata=None):
    """On a geographic grid. `pattern` holds {} for the layer."""
    folder.mkdir(parents=True, exist_ok=True)
    profile = {"crs": "EPSG:4326", "transform": rasterio.transform.from_bounds(*bbox, *shape[::-1]), "count": 1}
    for layer, values in layers.items():
        own = {"dtype": values.dtype, "nodata": (nodata or {}).get(layer), "height": shape[0], "width": shape[1]}
        with rasterio.open(folder / pattern.format(layer), "w", "GTiff", **profile, **own) as file:
            file.write(np.full(shape, values), 1)
