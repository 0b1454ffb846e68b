"""What an HDF-EOS file says of itself: its name, its layers, its grid or its footprint."""

import math
import re
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import h5py
import numpy as np
from affine import Affine

from solar.sources.granules import ModisTile
from solar.sources.nasa import hdf4

RADIUS = 6371007.181  # m
SINUSOIDAL = f"+proj=sinu +R={RADIUS} +units=m +no_defs"
TILE_METRES = math.pi * RADIUS / 18


class Georeference(NamedTuple):
    crs: str
    transform: Affine
    shape: tuple[int, int]

    @classmethod
    def of_tile(cls, tile: ModisTile, pixel_metres: float) -> "Georeference":
        side = round(TILE_METRES / pixel_metres)
        size, left, top = TILE_METRES / side, (tile[0] - 18) * TILE_METRES, (9 - tile[1]) * TILE_METRES
        return cls(SINUSOIDAL, Affine(size, 0, left, 0, -size, top), (side, side))


@dataclass(frozen=True)
class Metadata:
    structure: str  # StructMetadata
    inventory: str  # CoreMetadata and ArchiveMetadata, in ODL

    @classmethod
    def read(cls, file: IO[bytes], version: int) -> "Metadata":
        """Long texts come in numbered parts. NASA's subsetting tools keep the first ones under `Old...`."""
        texts = hdf4.texts(file, "metadata") if version == 4 else _hdf5_texts(file)
        parts = sorted((name.lower(), text) for name, text in texts.items())
        structure = "".join(text for name, text in parts if name.startswith("struct"))
        return cls(structure, "".join(text for name, text in parts if "struct" not in name))

    @property
    def layers(self) -> list[str]:
        return re.findall(r'FieldName="([^"]+)"', self.structure)

    def text(self, name: str) -> str:
        found = re.search(
            rf"\bOBJECT\s*=\s*{name}\s(?:(?!END_OBJECT).)*?VALUE\s*=(.*?)END_OBJECT", self.inventory, re.S
        )
        return re.split(r"\n\s*[A-Z_]+\s*=", found[1])[0].strip().strip('"') if found else ""

    def numbers(self, name: str) -> list[float]:
        return _numbers(self.text(name))

    def grid(self, layer: str) -> Georeference | None:
        """Of the grid that holds a layer, if any is described."""
        grids = [text for text in self.structure.split("GridName=")[1:] if "UpperLeftPointMtrs" in text]
        if not grids:
            return None
        text = next((text for text in grids if f'"{layer}"' in text), grids[0])
        fields = dict(re.findall(r"(\w+)=(\S.*)", text)[::-1])
        if not (projection := fields.get("Projection", "SNSOID").strip()).endswith("SNSOID"):
            raise ValueError(f"its projection is {projection}, not the sinusoidal one")
        (left, top), (right, bottom) = (_numbers(fields[key]) for key in ("UpperLeftPointMtrs", "LowerRightMtrs"))
        rows, columns = int(fields["YDim"]), int(fields["XDim"])
        if not (left < right and bottom < top and rows > 0 and columns > 0):
            raise ValueError("its grid is empty")
        transform = Affine((right - left) / columns, 0, left, 0, (bottom - top) / rows, top)
        return Georeference(SINUSOIDAL, transform, (rows, columns))


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?", text)]


def _hdf5_texts(file: IO[bytes]) -> dict[str, str]:
    """VIIRS keeps its inventory in the root's attributes; they are put in ODL's form."""
    with h5py.File(file) as root:
        group = root.get("HDFEOS INFORMATION", {})
        texts = {name: _as_text(node[()]) for name, node in group.items() if isinstance(node, h5py.Dataset)}
        names = [name for name in root.attrs if name.upper() in ("LOCALGRANULEID", "SHORTNAME")]
        objects = (f"OBJECT = {name.upper()}\nVALUE = {_as_text(root.attrs[name])}\nEND_OBJECT\n" for name in names)
        return texts | {"attributes": "".join(objects)}


def _as_text(value: Any) -> str:
    parts = np.atleast_1d(value).tolist()
    return "".join(part.decode("latin-1") if isinstance(part, bytes) else str(part) for part in parts).rstrip("\0")
