"""Kubernetes' own API server and controllers, and the Dask operator, on loopback."""

import json
import os
import socket
import subprocess
import time
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import requests

SITE = Path(__file__).parent / "site"
CONTROLLERS = "garbagecollector,deployment,replicaset,job,serviceaccount,root-ca-cert-publisher"
AUDIT = {
    "apiVersion": "audit.k8s.io/v1",
    "kind": "Policy",
    "omitStages": ["RequestReceived"],
    "rules": [{"level": "Metadata", "userGroups": ["system:serviceaccounts"]}],
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(find, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.5)
    return found


@contextmanager
def running(log, command, environment):
    """A process that inherits no variable, and so no address of a real service."""
    with log.open("w") as output:
        process = subprocess.Popen(map(str, command), env=environment, stdout=output, stderr=output, cwd=log.parent)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class ControlPlane:
    def __init__(self, tools, folder):
        self.tools, self.folder, self.port = tools, folder, free_port()
        self.url, self.authority = f"https://127.0.0.1:{self.port}", folder / "certificates" / "apiserver.crt"
        self._token, self._session = uuid.uuid4().hex, requests.Session()
        self._session.trust_env = False
        self.environment = {
            "PATH": f"{tools}/kubernetes/bin:{os.defpath}",
            "HOME": str(folder),
            "KUBECONFIG": str(self.kubeconfig(self._token)),
        }

    def kubeconfig(self, token):
        file = self.folder / f"kubeconfig-{uuid.uuid4().hex}"
        document = {
            "clusters": [{"name": "c", "cluster": {"server": self.url, "certificate-authority": str(self.authority)}}],
            "users": [{"name": "u", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "c", "user": "u"}}],
            "current-context": "test",
        }
        file.write_text(json.dumps({"apiVersion": "v1", "kind": "Config"} | document))
        return file

    def call(self, method, path, body=None, token=None):
        headers = {"Authorization": f"Bearer {token or self._token}"}
        if method == "PATCH":
            headers["Content-Type"] = "application/merge-patch+json"
        return self._session.request(method, self.url + path, json=body, headers=headers, verify=self.authority)

    def list(self, plural, labels=""):
        groups = {"deployments": "apps", "jobs": "batch", "cronjobs": "batch", "roles": "rbac.authorization.k8s.io"}
        group = "kubernetes.dask.org" if plural.startswith("dask") else groups.get(plural)
        root = f"/apis/{group}/v1" if group else "/api/v1"
        return self.call("GET", f"{root}/namespaces/solar/{plural}?labelSelector={labels}").json()["items"]

    def token_of(self, account):
        path = f"/api/v1/namespaces/solar/serviceaccounts/{account}/token"
        return self.call("POST", path, {"spec": {}}).json()["status"]["token"]

    def run(self, *command):
        done = subprocess.run([str(word) for word in command], env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "PodSecurity" not in done.stderr  # of a CronJob, it only warns
        return done.stdout

    def requests_of(self, account):
        """From the audit log: each (verb, resource) that it was allowed."""
        events = [json.loads(line) for line in (self.folder / "audit.log").read_text().splitlines()]
        return {
            (event["verb"], "/".join(filter(None, map(event["objectRef"].get, ("resource", "subresource")))))
            for event in events
            if event["user"]["username"].endswith(f":{account}") and event["responseStatus"]["code"] < 300
        }

    def start(self, name, *command, **variables):
        return running(self.folder / f"{name}.log", command, self.environment | variables)

    def start_operator(self):
        kopf, handlers = self.tools / "operator/bin/kopf", "dask_kubernetes.operator.controller"
        command = kopf, "run", "--all-namespaces", "--standalone", "-m", handlers, "-m", "operator_settings"
        return self.start("operator", *command, PYTHONPATH=str(SITE))

    @contextmanager
    def started(self):
        (self.folder / "tokens.csv").write_text(f"{self._token},admin,1,system:masters\n")
        (self.folder / "audit.json").write_text(json.dumps(AUDIT))
        subprocess.run(["openssl", "genrsa", "-out", self.folder / "accounts.key"], check=True, capture_output=True)
        etcd, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        storage = f"""etcd --listen-client-urls={etcd} --advertise-client-urls={etcd} --listen-peer-urls={peers}
            --unsafe-no-fsync"""
        server = f"""kube-apiserver --etcd-servers={etcd} --bind-address=127.0.0.1 --secure-port={self.port}
            --advertise-address=127.0.0.1 --endpoint-reconciler-type=none --service-cluster-ip-range=127.254.0.0/24
            --cert-dir=certificates --token-auth-file=tokens.csv --authorization-mode=RBAC --allow-privileged
            --enable-admission-plugins=OwnerReferencesPermissionEnforcement --service-account-issuer={self.url}
            --service-account-key-file=accounts.key --service-account-signing-key-file=accounts.key
            --audit-policy-file=audit.json --audit-log-path=audit.log"""
        manager = f"kube-controller-manager --secure-port=0 --leader-elect=false --controllers={CONTROLLERS}"
        with self._session, ExitStack() as stack:
            stack.enter_context(self.start("etcd", *storage.split()))
            stack.enter_context(self.start("api", *server.split()))
            until(self._is_ready, f"the API server; see {self.folder}")
            definitions = next(self.tools.glob("operator/lib/*/site-packages/dask_kubernetes/**/crds"))
            self.run("kubectl", "create", "--filename", definitions)
            self.run("kubectl", "wait", "--for=condition=Established", "--all", "customresourcedefinitions")
            stack.enter_context(self.start("manager", *manager.split(), "--kubeconfig", self.environment["KUBECONFIG"]))
            yield self

    def _is_ready(self):
        try:
            return self.call("GET", "/readyz").ok
        except OSError:
            return False
