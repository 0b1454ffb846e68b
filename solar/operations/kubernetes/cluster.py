"""A Dask cluster for the length of one run, from the Dask Kubernetes operator."""

import json
import logging
import math
import os
import socket
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from typing import Any

import urllib3
import yaml

from solar.messages.errors import BadInput, SolarError, describe
from solar.operations.kubernetes.manifest import GROUP, VERSION, Manifest, read_manifest
from solar.pipeline.workers import Tracker, Workers

log = logging.getLogger(__name__)

SCHEDULER_PORT = 8786  # the operator sends workers to no other
TASKS_PER_WORKER = 4  # a pod takes longer to start than a block to run
OPERATOR_SECONDS, SCHEDULER_SECONDS = 120, 900  # the second may include a new node and the image's download
REQUEST_SECONDS, POLL_SECONDS = 15, 1
RETRIES = urllib3.Retry(
    3, backoff_factor=1, allowed_methods=None, status_forcelist=(429, 500, 502, 503, 504), raise_on_status=False
)


class Refused(SolarError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Cluster:
    """One DaskCluster. Its name is its own, so runs side by side never share or remove each other's workers."""

    def __init__(self, manifest: Manifest, api: Any) -> None:
        self._manifest, self._api, self._workers = manifest, api, 1
        self._name, self._namespace = f"{manifest.name}-{uuid.uuid4().hex[:8]}", manifest.namespace
        self._host = f"{self._name}-scheduler.{self._namespace}"
        self.address = f"tcp://{self._host}:{SCHEDULER_PORT}"

    def scale(self, tasks: int) -> None:
        """Grow to suit a stage. It never shrinks: the operator would retire workers in the midst of the next one."""
        wanted = min(math.ceil(tasks / TASKS_PER_WORKER), self._manifest.most_workers)
        if wanted <= self._workers:
            return
        try:
            self._ask("scale", self._api.patch_namespaced_custom_object_scale, self._name, _replicas(wanted))
        except SolarError as error:
            log.warning("%s The run goes on with the workers that it has.", error)
        else:
            self._workers = wanted
            log.info("Asked for %d workers", wanted)

    def create(self) -> None:
        body = self._manifest.starting_as(self._name, self._workers)
        try:
            self._ask("create", self._api.create_namespaced_custom_object, body, field_validation="Strict")
        except Refused as error:
            if error.status in (HTTPStatus.BAD_REQUEST, HTTPStatus.UNPROCESSABLE_ENTITY):
                raise BadInput(f"{error} Mend the file of --cluster.") from None
            if error.status == HTTPStatus.NOT_FOUND:
                raise SolarError(f"{error} Create the namespace, and install the Dask Kubernetes operator.") from None
            if error.status != HTTPStatus.CONFLICT:  # which tells that an earlier try got through
                raise
        log.info("Created the Dask cluster %s in the namespace %s", self._name, self._namespace)

    def wait(self) -> None:
        """Until the scheduler answers. The phase `Running` would only tell that its Service exists."""
        if not _within(OPERATOR_SECONDS, self._is_taken_up):
            raise SolarError(
                f"No operator took up the Dask cluster {self._name} in {OPERATOR_SECONDS} s. "
                f"See that the Dask Kubernetes operator runs, and watches the namespace {self._namespace}."
            )
        if not _within(SCHEDULER_SECONDS, self._answers):
            raise SolarError(
                f"The scheduler at {self.address} did not answer in {SCHEDULER_SECONDS} s. "
                f"See `kubectl get events -n {self._namespace}`. --cluster works only from inside the cluster."
            )

    def remove(self) -> None:
        """Kubernetes then removes all that the operator made for it."""
        try:
            self._ask("remove", self._api.delete_namespaced_custom_object, self._name)
        except SolarError as error:
            if not (isinstance(error, Refused) and error.status == HTTPStatus.NOT_FOUND):
                log.warning("%s If it exists, it stays until its idleTimeout or the end of its owner.", error)
        else:
            log.info("Removed the Dask cluster %s", self._name)

    def _is_taken_up(self) -> bool:
        return "phase" in self._ask("read", self._api.get_namespaced_custom_object, self._name).get("status", {})

    def _answers(self) -> bool:
        try:
            socket.create_connection((self._host, SCHEDULER_PORT), REQUEST_SECONDS).close()
        except OSError:
            return False
        return True

    def _ask(self, verb: str, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        from kubernetes.client import ApiException

        failure = f"Cannot {verb} the Dask cluster {self._name}"
        try:
            return request(
                GROUP, VERSION, self._namespace, "daskclusters", *arguments, _request_timeout=REQUEST_SECONDS, **options
            )
        except ApiException as error:
            raise Refused(error.status, f"{failure}: {_reason(error)}.") from None
        except urllib3.exceptions.HTTPError as error:
            raise SolarError(f"{failure}: the Kubernetes API is unreachable ({describe(error)}).") from None


@contextmanager
def kubernetes_cluster(file: Path) -> Iterator[Cluster]:
    """Create the DaskCluster that a file describes, wait for its scheduler, and remove it however the run ends."""
    manifest = read_manifest(file)
    with _client() as client:
        from kubernetes.client import CustomObjectsApi

        cluster = Cluster(manifest, CustomObjectsApi(client))
        try:
            cluster.create()
            cluster.wait()
            yield cluster
        finally:
            cluster.remove()


@contextmanager
def connect_on_kubernetes(file: Path, track: Tracker) -> Iterator[Workers]:
    from solar.pipeline.dask_workers import remote_workers

    with kubernetes_cluster(file) as cluster, remote_workers(cluster.address, track, cluster.scale) as workers:
        yield workers


def _client() -> Any:
    """As the pod's service account, unless KUBECONFIG is set; outside a pod, as kubectl."""
    try:
        from kubernetes import client, config
    except ImportError:
        raise BadInput("--cluster needs the Kubernetes client. Install solar with its extra `kubernetes`.") from None

    settings, kubeconfig = client.Configuration(), os.environ.get("KUBECONFIG")
    try:
        if "KUBERNETES_SERVICE_HOST" in os.environ and not kubeconfig:
            config.load_incluster_config(settings)
        else:
            config.load_kube_config(kubeconfig, client_configuration=settings, persist_config=False)
    except (config.ConfigException, yaml.YAMLError) as error:
        cause = describe(error) if isinstance(error, config.ConfigException) else "no valid YAML"  # it quotes tokens
        raise BadInput(
            f"--cluster finds no Kubernetes credentials ({cause}). Run it in a pod that mounts its service account."
        ) from None
    settings.retries = RETRIES
    return client.ApiClient(settings)


def _replicas(count: int) -> dict[str, Any]:
    return {"spec": {"replicas": count}}


def _reason(error: Any) -> str:
    try:
        return json.loads(error.body)["message"].rstrip(".")
    except (ValueError, TypeError, KeyError):
        return f"{error.status} {error.reason}"


def _within(seconds: float, holds: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > deadline:
            return False
        time.sleep(POLL_SECONDS)
    return True
