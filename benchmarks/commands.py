"""Running a command in a process of its own, and what it costs with all that it starts."""

import io
import os
import subprocess
import sys
import tarfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

PROJECT = Path(__file__).parents[1]
SOLAR = ("-c", "from solar.cli.main import main; main()")
LOOK_SECONDS = 0.25


@dataclass
class Cost:
    status: int
    seconds: float
    processor_seconds: float
    peak_bytes: int  # of the largest process


def run_python(*arguments: str, log: Path, code: Path = PROJECT, environment: Mapping[str, str] = {}) -> Cost:
    """`code` is the folder that holds the package `solar`. This needs Linux."""
    command, variables = [sys.executable, *arguments], {**os.environ, **environment, "PYTHONPATH": str(code)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    spent: dict[int, float] = {}
    peak, ended = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not ended.wait(LOOK_SECONDS):
            with suppress(psutil.Error, OSError, IndexError):  # one has just ended
                for one in (process, *process.children(recursive=True)):
                    spent[one.pid] = sum(one.cpu_times()[:2])
                    peak = max(
                        peak, 1024 * int(Path(f"/proc/{one.pid}/status").read_text().split("VmHWM:")[1].split()[0])
                    )

    with log.open("w") as output:
        started = time.perf_counter()
        process = psutil.Popen(command, cwd=log.parent, env=variables, stdout=output, stderr=output)
        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        ended.set()
    # The kernel's sum is exact, but leaves out a process that nobody waited for.
    processor_seconds = max(usage.ru_utime + usage.ru_stime, sum(spent.values()))
    return Cost(os.waitstatus_to_exitcode(status), seconds, processor_seconds, peak)


def code_of(commit: str, folder: Path) -> Path:
    """The package as it was at a commit."""
    if not (folder / commit).exists():
        packed = subprocess.run(["git", "archive", commit, "solar"], cwd=PROJECT, check=True, stdout=subprocess.PIPE)
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder / commit, filter="data")
    return folder / commit
