"""What the benchmarks of scale share: a bucket on the loopback S3, and workers that are timed and weighed."""

import os
import sys
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import fsspec
from distributed import Client, LocalCluster

from benchmarks.memory import peak_bytes
from solar.job import load_job
from solar.pipeline.plan import Request
from solar.pipeline.run import run
from solar.pipeline.workers import Workers


@dataclass
class Measured:
    seconds: float = 0.0
    worker_bytes: int = 0
    stages: Counter = field(default_factory=Counter)  # seconds

    def __str__(self) -> str:
        stages = ", ".join(f"{name} {seconds:.0f}" for name, seconds in self.stages.items() if seconds >= 0.5)
        return f"{self.seconds:6.1f} s, {self.worker_bytes / 1e9:.2f} GB a worker" + f" ({stages})" * bool(stages)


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
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert len(client.nthreads()) == workers
        client.run(lambda: __import__("solar.pipeline.run") and None)
        measured, started = Measured(), time.perf_counter()
        yield client, measured
        measured.seconds = time.perf_counter() - started
        measured.worker_bytes = max(client.run(peak_bytes).values())


def run_whole(job_file: Path, root: str, workers: int = 2) -> Measured:
    with measuring(workers) as (client, measured):

        def timed(steps, title, _):
            started = time.perf_counter()
            yield from steps
            measured.stages[title] += time.perf_counter() - started

        result = run(load_job(job_file), Request(root), lambda: nullcontext(Workers(client, timed)))
        assert result.exit_status == 0, result.outcomes
    return measured
