"""What the benchmarks of scale share: a bucket on the loopback S3, and workers that are timed and weighed."""

import os
import resource
import sys
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import fsspec
import psutil
from distributed import Client, LocalCluster

from solar.job.load import load_job
from solar.pipeline.dask_workers import DaskWorkers
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.pipeline.worker_memory import WORKER_ENVIRONMENT


@dataclass
class Measured:
    seconds: float = 0.0
    worker_bytes: int = 0
    worker_cores: float = 0.0  # kept busy, on average
    all_cores: float = 0.0  # the same with the S3 server, the scheduler and the client
    stages: Counter = field(default_factory=Counter)  # seconds

    def __str__(self) -> str:
        stages = ", ".join(f"{name} {seconds:.0f}" for name, seconds in self.stages.items() if seconds >= 0.5)
        cores = f"{self.all_cores:.2f} cores busy, {self.worker_cores:.2f} of them with workers"
        totals = f"{self.seconds:6.1f} s, {self.worker_bytes / 1e9:.2f} GB a worker, {cores}"
        return f"{totals} ({stages})" if stages else totals


def peak_bytes() -> int:
    """The kernel's high-water mark, which no sampling can miss. `ru_maxrss` would inherit the parent's."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def _processor_seconds(client: Client) -> tuple[float, float]:
    """Spent so far by the workers, and by the whole machine."""
    machine = psutil.cpu_times()
    return sum(client.run(time.process_time).values()), machine.user + machine.system + getattr(machine, "softirq", 0)


def new_bucket() -> str:
    if "SOLAR_TEST_S3" not in os.environ:
        sys.exit("This needs an S3 server on loopback: put `.ci/with-servers` before the command.")
    os.environ["AWS_ENDPOINT_URL"] = os.environ["SOLAR_TEST_S3"]
    bucket = f"s3://bench-{uuid.uuid4().hex[:8]}"
    fsspec.filesystem("s3").mkdir(bucket)
    return bucket


@contextmanager
def measuring(workers: int) -> Iterator[tuple[Client, Measured]]:
    """The clock starts once the workers are up, and have imported what any contender needs."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    options |= {"n_workers": workers, "threads_per_worker": 1, "memory_limit": 0}
    os.environ.update(WORKER_ENVIRONMENT)
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert len(client.nthreads()) == workers
        client.run(lambda: __import__("solar.pipeline.run") and None)
        measured, before, started = Measured(), _processor_seconds(client), time.perf_counter()
        yield client, measured
        measured.seconds = time.perf_counter() - started
        spent = zip(before, _processor_seconds(client), strict=True)
        measured.worker_cores, measured.all_cores = ((last - first) / measured.seconds for first, last in spent)
        measured.worker_bytes = max(client.run(peak_bytes).values())


def run_whole(job_file: Path, root: str, workers: int = 2) -> Measured:
    with measuring(workers) as (client, measured):

        def timed(steps, title, *_):
            started = time.perf_counter()
            yield from steps
            measured.stages[title] += time.perf_counter() - started

        result = run(load_job(job_file), Request(root), lambda: nullcontext(DaskWorkers(client, timed)))
        assert result.exit_status == 0, result.outcomes
    return measured
