"""S3 is set up by the usual `AWS_*` settings, and s3fs is the judge of where objects land."""

import os
from contextlib import contextmanager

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


@contextmanager
def failing_s3(monkeypatch, answer):
    """Yields a store on a server whose answers are a status and an error's code, or bytes."""

    def respond(path, _):
        status, content = answer(path)
        return status, content if status == 200 else f"<Error><Code>{content}</Code><Key>secret</Key></Error>".encode()

    monkeypatch.setattr(s3, "RETRY_PAUSES", (0, 0))
    with serving(respond) as url:
        monkeypatch.setenv("AWS_ENDPOINT_URL", url)
        yield Objects("s3://maps/basin")


@pytest.mark.parametrize(
    ("status", "code"), [(403, "AccessDenied"), (403, "InvalidAccessKeyId"), (400, "InvalidToken")]
)
def test_a_refused_read_or_listing_names_its_code(monkeypatch, status, code):
    with failing_s3(monkeypatch, lambda _: (status, code)) as objects:
        for request in (objects.get, objects.names):
            with pytest.raises(PermissionError, match=code) as refusal:
                request("records")
            assert "secret" not in str(refusal.value)


def test_a_missing_bucket_lists_nothing(monkeypatch):
    with failing_s3(monkeypatch, lambda _: (404, "NoSuchBucket")) as objects:
        assert objects.names() == []


def test_a_public_bucket_that_denies_listings_is_tried_again_after_a_fault(monkeypatch):
    reads = iter([(500, "InternalError")] * 4 + [(200, b"values")])
    with failing_s3(monkeypatch, lambda path: (403, "AccessDenied") if "list-type" in path else next(reads)) as objects:
        assert objects.get("key") == b"values"


def test_a_lasting_fault_names_its_status_and_is_no_refusal(monkeypatch):
    with (
        failing_s3(
            monkeypatch, lambda path: (403, "AccessDenied") if "list-type" in path else (503, "Slow")
        ) as objects,
        pytest.raises(OSError, match="503") as failure,
    ):
        objects.get("key")
    assert failure.type is OSError and "secret" not in str(failure.value)
