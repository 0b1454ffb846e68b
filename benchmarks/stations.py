"""Time and memory of reading and checking a large station table, beside a bare `pandas.read_csv` of the same file.

    python -m benchmarks.stations [STATIONS ...]

Each station has 20 years of all twelve variables.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from solar.physics import sun
from solar.tables.write import write_csv

DAYS = np.arange("2001-01-01", "2021-01-01", dtype="datetime64[D]")
READERS = {
    "solar": "from solar.stations.read import Hints, read_stations; read_stations(path, Hints())",
    "pandas": "import pandas; pandas.read_csv(path, parse_dates=['date'])",
}
REPORT = "import resource; used = resource.getrusage(0); print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"


def station(number: int) -> pd.DataFrame:
    random = np.random.default_rng(number)
    lat, lon, clear = random.uniform(25, 55), random.uniform(0, 60), random.random(len(DAYS))
    at = sun.sun_at(DAYS)
    sw_in = sun.extraterrestrial(np.radians(lat), at) * (0.2 + 0.55 * clear)
    warmth = random.normal(12, 4, len(DAYS)) + 25 * at.declination
    lw_in, lw_out = 300 + 4 * warmth - 60 * clear, 320 + 5 * warmth
    columns = {
        "sw_in": sw_in,
        "sw_out": 0.2 * sw_in,
        "lw_in": lw_in,
        "lw_out": lw_out,
        "net_radiation": 0.8 * sw_in + lw_in - lw_out,
        "sunshine": clear * sun.day_length(np.radians(lat), at.declination),
        "t_min": warmth - 5,
        "t_max": warmth + 5,
        "t_mean": warmth,
        "humidity": 90 - 50 * clear,
        "precipitation": np.maximum(10 - 40 * clear, 0),
        "pressure": random.normal(95, 1, len(DAYS)),
    }
    place = {"site": f"station {number}", "date": DAYS, "lat": round(lat, 4), "lon": round(lon, 4), "elevation": 500}
    return pd.DataFrame(place | {name: values.round(1) for name, values in columns.items()})


def measure(reader: str, path: Path) -> list[float]:
    """CPU seconds and peak MiB, in a process of its own."""
    code = f"path = {str(path)!r}; {READERS[reader]}; {REPORT}"
    return [float(word) for word in subprocess.check_output([sys.executable, "-c", code]).split()]


def main(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, part = Path(folder) / "network.csv", Path(folder) / "part.csv"
        written = 0
        for size in sorted(sizes):
            with path.open("a") as file:
                for number in range(written, size):
                    write_csv(station(number), part)
                    file.write(part.read_text().partition("\n")[2] if number else part.read_text())
            written = size
            (seconds, memory), (peer_seconds, peer_memory) = (measure(reader, path) for reader in READERS)
            print(
                f"{size} stations, {size * len(DAYS):,} rows, {path.stat().st_size >> 20} MiB: "
                f"{seconds:.1f} CPU s ({seconds / peer_seconds:.1f} × pandas), "
                f"{memory:.0f} MiB ({memory / peer_memory:.2f} × pandas)",
                flush=True,
            )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [250, 1000])
