"""One writer at a time, on a disk and on S3."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.store import lease as leases
from solar.store.formats import plain_place
from solar.store.lease import LeaseLost, current_holder, leased
from solar.store.objects import Objects

MAY = Period(date(2020, 5, 1), date(2020, 5, 31))


@pytest.fixture(params=["disk", "s3"])
def root(request, tmp_path, monkeypatch):
    for name, seconds in (("SETTLE_SECONDS", 0), ("FENCE_SECONDS", 0), ("POLL_SECONDS", 0.01)):
        monkeypatch.setattr(leases, name, seconds)
    return f"{request.getfixturevalue('bucket')}/root" if request.param == "s3" else str(tmp_path)


def plant(root, **holder):
    holder = {"id": "other", "host": "elsewhere", "pid_space": "theirs", "renewed": time.time()} | holder
    plain_place(root).put_many({"claim.1.json": json.dumps(holder).encode()})


@pytest.mark.parametrize("dead_before", [False, True])
@pytest.mark.slow
def test_of_many_that_race_one_holds_it_at_a_time(root, dead_before):
    def count_up(_):
        with leased(root, "run", 60):
            before = Objects(root).get_json("count") or 0
            time.sleep(0.005)
            Objects(root).put_json("count", before + 1)

    if dead_before:
        plant(root, renewed=1.0)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(count_up, range(12)))
    assert (Objects(root).get_json("count"), Objects(root).names()) == (12, ["count"])


@pytest.mark.parametrize("moment", ["before the lease is read", "after it"])
def test_a_newcomer_under_a_number_that_was_just_freed_keeps_its_lease(root, monkeypatch, moment):
    read = leases._read

    def overtaken(*where):
        monkeypatch.setattr(leases, "_read", read)
        holder = read(*where) if moment == "after it" else None
        plant(root, id="newcomer")
        return holder

    plant(root, renewed=1.0)
    monkeypatch.setattr(leases, "_read", overtaken)
    with pytest.raises(SolarError, match="is being written by"), leased(root, "run", 0):
        pass
    assert current_holder(root).id == "newcomer"


def test_a_live_lease_is_respected_and_named(root):
    plant(root, pid=7, command="verify")
    with pytest.raises(SolarError, match=r"`solar verify` \(process 7 on elsewhere\).*--wait"), leased(root, "run", 0):
        pass
    assert current_holder(root).id == "other"


def test_a_dead_process_of_this_host_is_succeeded_at_once_and_its_days_are_inherited(root):
    process = subprocess.Popen([sys.executable, "-S", "-c", ""])
    process.wait()
    plant(root, pid=process.pid, pid_space=leases._pid_space(), days=[str(MAY)])
    with leased(root, "prune", 0) as lease:
        assert lease.inherited == [MAY]
    with leased(root, "run", 0) as lease:  # the first heir did not settle them
        assert lease.inherited == [MAY]
        lease.settle()
    assert current_holder(root) is None


@pytest.mark.parametrize("content", [b"", b"[]", json.dumps({"id": "x", "renewed": 1e12}).encode()])
def test_an_unreadable_lease_or_one_from_a_fast_clock_expires(root, monkeypatch, content):
    monkeypatch.setattr(leases, "EXPIRY_SECONDS", 0.1)
    plain_place(root).put_many({"claim.1.json": content})
    with leased(root, "run", 30) as lease:
        assert current_holder(root).id == lease.id


def test_a_run_that_was_taken_for_dead_can_neither_write_nor_release_its_heirs_lease(root, monkeypatch):
    with leased(root, "run", 0) as paused:
        monkeypatch.setattr(leases, "EXPIRY_SECONDS", -1)
        heir = leases._acquire(root, "run", 0)
        with pytest.raises(LeaseLost):
            Objects(root).put("value", b"stale")
        with pytest.raises(LeaseLost):
            paused.renew()
    assert (Objects(root).get("value"), current_holder(root).id) == (None, heir.id)


def test_a_long_run_keeps_its_lease(root, monkeypatch):
    monkeypatch.setattr(leases, "RENEW_SECONDS", 0.01)
    with leased(root, "run", 0):
        first, deadline = current_holder(root).renewed, time.monotonic() + 30
        while current_holder(root).renewed == first and time.monotonic() < deadline:
            time.sleep(0.01)
        assert current_holder(root).renewed > first
