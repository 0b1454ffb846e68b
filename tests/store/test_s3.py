"""S3 is set up by the usual `AWS_*` settings, and s3fs is the judge of where objects land."""

import os

import botocore.session
import fsspec
import pytest
from botocore.stub import Stubber

from solar.store import s3
from solar.store.objects import Objects
from tests.support.http import serving


def test_odd_names_land_where_s3fs_looks_for_them(bucket):
    objects = Objects(f"{bucket}/Ürmia 100% #1+2/")
    objects.put_many({"a/b": b"1", "a/c/d": b"2", "ab": b"3"})
    assert fsspec.filesystem("s3").cat_file(f"{bucket}/Ürmia 100% #1+2/a/b") == b"1"
    assert (objects.names("a"), objects.names("none")) == (["b", "c"], [])
    objects.delete_all("a")
    assert objects.get_many(["a/b", "a/c/d", "ab"]) == [None, None, b"3"]


def test_a_profile_gives_the_endpoint_and_the_keys(bucket, tmp_path, monkeypatch):
    keys = {name: os.environ[name.upper()] for name in ("aws_access_key_id", "aws_secret_access_key")}
    lines = [f"{name} = {value}" for name, value in (keys | {"endpoint_url": os.environ["AWS_ENDPOINT_URL"]}).items()]
    (tmp_path / "config").write_text("\n".join(["[profile basin]", *lines]))
    for name in (*keys, "aws_endpoint_url"):
        monkeypatch.delenv(name.upper())
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_PROFILE", "basin")
    monkeypatch.setattr(s3, "_region_of", lambda *_: pytest.fail("Amazon would have been asked"))
    Objects(bucket).put("key", b"signed")
    assert Objects(bucket).get("key") == b"signed"


def test_the_region_is_read_from_a_refusal():
    keys = {"aws_access_key_id": "a", "aws_secret_access_key": "b"}
    client = botocore.session.get_session().create_client("s3", "us-east-1", **keys)
    with Stubber(client) as amazon:
        headers = {"HTTPHeaders": {"x-amz-bucket-region": "eu-west-1"}}
        amazon.add_client_error("head_bucket", "403", http_status_code=403, response_meta=headers)
        assert s3._region_of(client, "maps") == "eu-west-1"


def test_an_expired_token_is_named_and_not_repeated(monkeypatch):
    answer = b"<Error><Code>ExpiredToken</Code><Token-0>the-secret</Token-0></Error>"
    with serving(lambda *_: (400, answer)) as url:
        monkeypatch.setenv("AWS_ENDPOINT_URL", url)
        with pytest.raises(PermissionError, match="ExpiredToken") as refusal:
            Objects("s3://maps/basin").get("zarr.json")
    assert "secret" not in str(refusal.value)
