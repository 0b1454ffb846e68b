"""infra/ under the real OpenTofu, AWS provider and Compose. AWS itself is moto, on loopback."""

import json
import os
import shutil
import subprocess
import sys

import botocore.session
import fsspec
import pytest
import requests
import yaml

from tests.support.kubernetes.control_plane import free_port, running, until
from tests.support.kubernetes.node import PROJECT

pytestmark = pytest.mark.slow

ISSUER = "oidc.eks.eu-west-1.amazonaws.com/id/TEST"
CLOSED = "http://127.0.0.1:9"


def answers(url):
    try:
        return requests.get(url).ok
    except OSError:
        return False


@pytest.fixture
def aws(tools, tmp_path):
    port = free_port()
    with running(tmp_path / "moto.log", [tools / "operator/bin/moto_server", "-H", "127.0.0.1", "-p", port], {}):
        until(lambda: answers(f"http://127.0.0.1:{port}/moto-api/"), "moto")
        yield f"http://127.0.0.1:{port}"


@pytest.fixture
def tofu(tools, aws, tmp_path):
    folder = shutil.copytree(PROJECT / "infra/bucket", tmp_path / "bucket", ignore=shutil.ignore_patterns("*.tfstate*"))
    # The provider is installed under its maker's registry's name, which OpenTofu does not assume.
    shutil.copytree(
        tools / "tofu/plugins/registry.terraform.io",
        tmp_path / "mirror/registry.opentofu.org",
        copy_function=os.symlink,
    )
    environment = {"HOME": str(tmp_path), "AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}
    # The provider puts the account's number before some hosts; as a proxy, moto gets those requests too.
    environment |= {"AWS_ENDPOINT_URL": aws, "HTTP_PROXY": aws, "HTTPS_PROXY": CLOSED}
    environment |= {"AWS_EC2_METADATA_DISABLED": "true", "TF_VAR_bucket": "maps", "TF_VAR_region": "eu-west-1"}

    def run(*arguments):
        command = [tools / "tofu/bin/tofu", *arguments, "-no-color"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=240)
        assert done.returncode == 0, done.stdout + done.stderr

    run("fmt", "-check")
    run("init", f"-plugin-dir={tmp_path / 'mirror'}")
    return run


def allowed(policy):
    statements = (json.loads(policy) if isinstance(policy, str) else policy)["Statement"]
    return [statement for statement in statements if statement["Effect"] == "Allow"]


def actions(policy):
    listed = [statement["Action"] for statement in allowed(policy)]
    return {action for entry in listed for action in ([entry] if isinstance(entry, str) else entry)}


def test_the_bucket_is_private_until_asked_and_only_the_writer_writes(tofu, aws):
    keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test", "endpoint_url": aws}
    s3, iam = (botocore.session.Session().create_client(name, "eu-west-1", **keys) for name in ("s3", "iam"))
    provider = f"-var=oidc_provider_arn=arn:aws:iam::123456789012:oidc-provider/{ISSUER}"
    tofu("apply", "-auto-approve", provider)

    assert all(s3.get_public_access_block(Bucket="maps")["PublicAccessBlockConfiguration"].values())
    assert allowed(s3.get_bucket_policy(Bucket="maps")["Policy"]) == []
    (cors,) = s3.get_bucket_cors(Bucket="maps")["CORSRules"]
    assert (set(cors["AllowedMethods"]), "Content-Range" in cors["ExposeHeaders"]) == ({"GET", "HEAD"}, True)
    (rule,) = s3.get_bucket_lifecycle_configuration(Bucket="maps")["Rules"]
    assert (rule["Expiration"].get("Days", 0), rule["NoncurrentVersionExpiration"]["NoncurrentDays"]) == (0, 14)

    reader, writer = (
        actions(iam.get_role_policy(RoleName=f"maps-{role}", PolicyName="bucket")["PolicyDocument"])
        for role in ("reader", "writer")
    )
    assert reader == {"s3:GetObject", "s3:ListBucket", "s3:GetBucketLocation"}
    assert writer - reader == {"s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"}
    accounts = yaml.safe_load_all((PROJECT / "k8s/base/accounts.yaml").read_text())
    names = {f"system:serviceaccount:solar:{a['metadata']['name']}" for a in accounts if a["kind"] == "ServiceAccount"}
    trust = allowed(iam.get_role(RoleName="maps-writer")["Role"]["AssumeRolePolicyDocument"])
    assert set(trust[1]["Condition"]["StringEquals"][f"{ISSUER}:sub"]) == names

    tofu("apply", "-auto-approve", '-var=public_prefixes=["urmia/radiation.zarr"]')
    policy = s3.get_bucket_policy(Bucket="maps")["Policy"]
    assert actions(policy) == {"s3:GetObject", "s3:ListBucket"}
    assert set(allowed(policy)[0]["Resource"]) == {"arn:aws:s3:::maps", "arn:aws:s3:::maps/urmia/radiation.zarr/*"}
    assert not s3.get_public_access_block(Bucket="maps")["PublicAccessBlockConfiguration"]["BlockPublicPolicy"]


def test_the_compose_file_is_valid_and_makes_its_bucket(tools, bucket, tmp_path):
    command = [tools / "kubernetes/bin/docker-compose", "--file", PROJECT / "infra/compose.yaml", "--profile=command"]
    environment = {"HOME": str(tmp_path), "DOCKER_HOST": "tcp://127.0.0.1:9"}
    services = json.loads(subprocess.check_output([*command, "config", "--format=json"], env=environment))["services"]
    assert [port["host_ip"] for service in services.values() for port in service.get("ports", [])] == ["127.0.0.1"]
    assert {service["build"]["context"] for service in services.values() if "build" in service} == {str(PROJECT)}

    for _ in range(2):
        subprocess.run([sys.executable, *services["bucket"]["entrypoint"][1:]], env=os.environ, check=True)
    s3 = fsspec.filesystem("s3", use_listings_cache=False)
    assert s3.exists("solar")
    s3.rmdir("solar")
