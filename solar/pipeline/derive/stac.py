"""A store as a STAC collection. Its links are relative, so it names no machine and moves with its root."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from solar import __version__
from solar.pipeline.derive.credits import credit
from solar.store.cube import Cube
from solar.store.layout import declared

CATALOG_KEY = "catalog.json"
_EXTENSIONS = ("datacube/v2.2.0", "projection/v2.0.0", "scientific/v1.0.0")
_STEPS = {"day": "P1D", "month": "P1M", "year": "P1Y", "overpass": None}


def collection_id(store_name: str) -> str:
    return store_name.rpartition(".")[0].replace("/", "-")


def collection_key(store_name: str) -> str:
    return f"{collection_id(store_name)}/collection.json"


def catalog(title: str, store_names: Sequence[str]) -> dict[str, Any]:
    links = [_link("root", f"./{CATALOG_KEY}"), *(_link("child", f"./{collection_key(one)}") for one in store_names)]
    return {"type": "Catalog", "stac_version": "1.1.0", "id": "solar", "description": title, "links": links}


def collection(name: str, store: Cube, made_from: Sequence[str], datasets: Set[str]) -> dict[str, Any]:
    """`name` and `made_from` are stores' paths from the root."""
    layout, attributes, credits = store.layout, store.attributes, [credit(dataset) for dataset in sorted(datasets)]
    days = layout.period
    interval = [f"{days.start}T00:00:00Z", f"{days.end}T23:59:59Z"] if days else [None, None]
    time = {"type": "temporal", "extent": interval, "step": _STEPS[layout.interval]}
    kind = store.format.media_type
    sentences = [f"{attributes['title']}.", attributes.get("comment"), attributes.get("generated")]
    citation = [f"Made with solar {__version__}.", *(one.citation for one in credits)]
    return {
        "type": "Collection",
        "stac_version": "1.1.0",
        "stac_extensions": [f"https://stac-extensions.github.io/{one}/schema.json" for one in _EXTENSIONS],
        "id": collection_id(name),
        "title": attributes["title"],
        "description": " ".join(filter(None, sentences)),
        "license": "other",  # the owner's choice, within the terms of the sources
        "providers": [
            {"name": provider, "roles": ["producer", "licensor"], "url": home}
            for provider, home in dict.fromkeys((one.provider, one.home) for one in credits)
        ]
        + [{"name": f"solar {__version__}", "roles": ["processor"]}],
        "extent": {
            "spatial": {"bbox": [[round(edge, 6) for edge in layout.grid.lonlat_bounds()]]},
            "temporal": {"interval": [interval]},
        },
        "summaries": {"proj:code": [layout.grid.crs]},
        "cube:dimensions": {"time": time} | _dimensions(store),
        "cube:variables": {variable: _variable(store.metadata[variable]) for variable in store.variables},
        "sci:citation": " ".join(citation),
        "sci:publications": [{"doi": one.doi, "citation": one.citation} for one in credits if one.doi],
        "solar:format_version": declared(attributes)["format_version"],
        "solar:settings": layout.settings,
        "solar:datasets": sorted(datasets),
        "assets": {"data": {"href": f"../../{name}", "type": kind, "roles": ["data"], "title": attributes["title"]}},
        "links": [
            *(_link(relation, f"../{CATALOG_KEY}") for relation in ("root", "parent")),
            *(_link("derived_from", f"../{collection_key(source)}") for source in made_from),
            *({"rel": "via", "href": f"https://doi.org/{one.doi}"} for one in credits if one.doi),
            *({"rel": "license", "href": terms} for terms in dict.fromkeys(one.terms for one in credits)),
        ],
    }


def _dimensions(store: Cube) -> dict[str, Mapping[str, Any]]:
    grid = store.layout.grid
    west, south, east, north = grid.bounds
    spatial = {"type": "spatial", "reference_system": grid.epsg}
    dimensions: dict[str, Mapping[str, Any]] = {
        "y": spatial | {"axis": "y", "extent": [south, north], "step": -grid.resolution},
        "x": spatial | {"axis": "x", "extent": [west, east], "step": grid.resolution},
    }
    for name in store.variables:
        for axis, length in zip(store.metadata[name]["dimension_names"], store.metadata[name]["shape"], strict=True):
            if axis != "time":
                dimensions.setdefault(axis, {"type": "index", "extent": [0, length - 1]})
    return dimensions


def _variable(metadata: Mapping[str, Any]) -> dict[str, Any]:
    attributes = metadata["attributes"]
    unit = {"unit": attributes["units"]} if "units" in attributes else {}
    return {"type": "data", "dimensions": metadata["dimension_names"], "description": attributes["long_name"]} | unit


def _link(relation: str, href: str) -> dict[str, str]:
    return {"rel": relation, "href": href, "type": "application/json"}
