"""The file of --cluster, and a Kubernetes API that is not there. tests/deployment has the real one."""

import json
import sys
from pathlib import Path

import pytest

from solar.job.load import load_job
from solar.messages.errors import BadInput, SolarError
from solar.operations.kubernetes import cluster as kubernetes
from solar.operations.kubernetes.manifest import read_manifest

PROJECT = Path(__file__).parents[2]
TEXT = (PROJECT / "k8s/base/dask-cluster.yaml").read_text()
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.fixture
def file(tmp_path, monkeypatch):
    variables = {"POD_NAME": "night", "POD_UID": "1234", "POD_NAMESPACE": "maps", "IMAGE": "solar:1"}
    for name, value in (variables | {"KUBECONFIG": str(tmp_path / "kubeconfig")}).items():
        monkeypatch.setenv(name, value)
    (tmp_path / "cluster.yaml").write_text(TEXT)
    return tmp_path / "cluster.yaml"


def test_variables_stay_text_and_those_of_kubernetes_stay_unexpanded(file, monkeypatch):
    monkeypatch.setenv("IMAGE", image := 'a", "b": \\ ${POD_UID}\n')
    body = read_manifest(file).starting_as("solar-1", 1)
    (worker,) = body["spec"]["worker"]["spec"]["containers"]
    assert (worker["image"], body["metadata"]["ownerReferences"][0]["uid"]) == (image, "1234")
    assert "--name=$(DASK_WORKER_NAME)" in worker["args"]


def test_a_cluster_without_an_idle_timeout_gets_one(file):
    file.write_text(TEXT.replace("idleTimeout", "# idleTimeout"))
    assert read_manifest(file).starting_as("solar-1", 1)["spec"]["idleTimeout"] > 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_editors_save_it_reads_like_a_clean_one(file, encoding):
    clean = read_manifest(file)
    file.write_bytes(f"# Zürich\n---\n{TEXT}\n---\n".replace("\n", "\r\n").encode(encoding))
    assert read_manifest(file) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds 0 documents"),
        (f"{TEXT}---\n{TEXT}", "holds 2 documents"),
        ("a: 1\nkey: secret: [", r"no valid YAML; see line 2\.$"),
        ("- 1", "kind: DaskCluster"),
        (TEXT.replace("kind: DaskCluster", "kind: DaskJob"), "kind: DaskCluster"),
        (TEXT.replace("${IMAGE}", "${NO_SUCH_VARIABLE}"), "NO_SUCH_VARIABLE, which the environment does not set"),
        (TEXT.replace("name: solar ", f"name: {'s' * 45} "), "metadata.name as up to 44"),
        (TEXT.replace("namespace:", "# namespace:"), "metadata.namespace"),
        (TEXT.replace("replicas: 20", "replicas: 0"), "replicas"),
        (TEXT.replace("    service:", "    services:"), "spec.scheduler.service"),
        ("#" * 2**21, "more than 1 MiB"),
        (ALIASES, "more than 1 MiB"),
        ("&a [*a]", "Circular"),
    ],
    ids=lambda value: value[:12],
)
def test_a_wrong_file_is_refused_with_its_cause(file, text, message):
    file.write_text(text)
    with pytest.raises(BadInput, match=message):
        read_manifest(file)


def start(file):
    with kubernetes.kubernetes_cluster(file):
        pass


def test_a_missing_file_client_or_login_is_named(file, monkeypatch):
    with pytest.raises(BadInput, match="Cannot read --cluster"):
        start(file.with_name("none.yaml"))
    with pytest.raises(BadInput, match="no Kubernetes credentials"):
        start(file)
    monkeypatch.setitem(sys.modules, "kubernetes", None)
    with pytest.raises(BadInput, match="extra `kubernetes`"):
        start(file)


def test_an_api_that_does_not_answer_fails_the_run_without_showing_the_token(file, monkeypatch):
    settings = {
        "clusters": [{"name": "c", "cluster": {"server": "https://127.0.0.1:9"}}],
        "users": [{"name": "u", "user": {"token": "hush"}}],
        "contexts": [{"name": "test", "context": {"cluster": "c", "user": "u"}}],
        "current-context": "test",
    }
    file.with_name("kubeconfig").write_text(json.dumps(settings))
    monkeypatch.setattr(kubernetes, "RETRIES", kubernetes.RETRIES.new(backoff_factor=0))
    with pytest.raises(SolarError, match=r"Cannot create .* API is unreachable") as raised:
        start(file)
    assert (raised.value.exit_status, "hush" in str(raised.value)) == (1, False)


def test_the_deployed_job_is_the_nightly_one_in_a_bucket():
    deployed, nightly = (load_job(PROJECT / name) for name in ("k8s/job.toml", "jobs/nightly.toml"))
    assert (deployed.region, deployed.period, deployed.sources) == (nightly.region, nightly.period, nightly.sources)
    assert deployed.root.startswith("s3://")
