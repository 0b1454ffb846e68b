"""The file of `--cluster`: a DaskCluster, as the Dask Kubernetes operator defines it."""

import copy
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from solar.files import decode_text
from solar.messages.errors import BadInput

GROUP, VERSION = "kubernetes.dask.org", "v1"
MOST_BYTES = 1 << 20  # a ConfigMap holds no more
IDLE_SECONDS = 900  # where the file gives no idleTimeout, since a killed run cannot remove its cluster
_LONGEST_NAME = 44  # the operator allows 53, and each run adds a suffix
_VARIABLE = re.compile(r"\$\{(\w+)\}")


@dataclass(frozen=True)
class Manifest:
    name: str
    namespace: str
    most_workers: int
    document: dict[str, Any]

    def starting_as(self, name: str, workers: int) -> dict[str, Any]:
        body = copy.deepcopy(self.document)
        body["metadata"]["name"], body["spec"]["worker"]["replicas"] = name, workers
        body["spec"].setdefault("idleTimeout", IDLE_SECONDS)
        service = body["spec"]["scheduler"]["service"]  # the operator leaves its selector to us
        service["selector"] = {"dask.org/cluster-name": name, "dask.org/component": "scheduler"}
        return body


def read_manifest(file: Path) -> Manifest:
    """`${NAME}` in any text stands for that environment variable. The API server checks the pods' fields."""
    try:
        return _checked(_expanded(_parsed(file)))
    except OSError as error:
        raise BadInput(f"Cannot read --cluster {file} ({error.strerror}). Give a DaskCluster manifest.") from None
    except ValueError as error:
        raise BadInput(f"--cluster {file}: {error}.") from None


def _parsed(file: Path) -> str:
    """As JSON, whose length is bounded even where YAML's aliases multiply."""
    with file.open("rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    too_large = ValueError("it holds more than 1 MiB; give a DaskCluster manifest")
    if len(data) > MOST_BYTES:
        raise too_large
    try:
        documents = [document for document in yaml.safe_load_all(decode_text(data)) if document is not None]
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)  # the error's own text would quote the line, secrets and all
        raise ValueError("it is no valid YAML" + (f"; see line {mark.line + 1}" if mark else "")) from None
    if len(documents) != 1:
        raise ValueError(f"it holds {len(documents)} documents; give one DaskCluster")
    pieces, length = [], 0
    for piece in json.JSONEncoder(default=str, skipkeys=True).iterencode(documents[0]):
        pieces.append(piece)
        if (length := length + len(piece)) > MOST_BYTES:
            raise too_large
    return "".join(pieces)


def _expanded(text: str) -> Any:
    if unset := sorted(set(_VARIABLE.findall(text)) - set(os.environ)):
        raise ValueError(f"it uses {', '.join(unset)}, which the environment does not set")
    return json.loads(_VARIABLE.sub(lambda match: json.dumps(os.environ[match[1]])[1:-1], text))


def _checked(document: Any) -> Manifest:
    if (_at(document, "apiVersion"), _at(document, "kind")) != (f"{GROUP}/{VERSION}", "DaskCluster"):
        raise ValueError(f"it needs `apiVersion: {GROUP}/{VERSION}` and `kind: DaskCluster`")
    name, namespace = _label(document, "name", _LONGEST_NAME), _label(document, "namespace", 63)
    replicas = _at(document, "spec", "worker", "replicas")
    if type(replicas) is not int or replicas < 1:
        raise ValueError("spec.worker.replicas is the most workers that a run may use; give a whole number from 1")
    if not isinstance(_at(document, "spec", "scheduler", "service"), dict):
        raise ValueError("it needs spec.scheduler.service, with the scheduler's ports")
    return Manifest(name, namespace, replicas, document)


def _label(document: Any, key: str, longest: int) -> str:
    label = _at(document, "metadata", key)
    if not (isinstance(label, str) and len(label) <= longest and re.fullmatch(r"[a-z0-9]([-a-z0-9]*[a-z0-9])?", label)):
        raise ValueError(f"give metadata.{key} as up to {longest} lower-case letters, digits and hyphens")
    return label


def _at(document: Any, *keys: str) -> Any:
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document
