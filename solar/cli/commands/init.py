"""`solar init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from solar.cli.app import app, examples
from solar.job import arguments
from solar.messages.errors import BadInput, redact


@app.command(
    epilog=examples(
        "init urmia.toml --bbox 44.22,35.67,47.88,38.47 --start 2006-05-01 --end 2007-09-30",
        "init nightly.toml --geometry basin.geojson --start 2024-01-01 --out s3://bucket/basin",
    )
)
def init(
    start: Annotated[str, typer.Option(metavar="DAY", help="The first day, as 2006-05-01.")],
    job_file: Annotated[Path, typer.Argument(metavar="JOB", help="The job file to write.")] = Path("job.toml"),
    bbox: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="The region as a box, in degrees.")] = None,
    geometry: Annotated[
        str | None, typer.Option(metavar="FILE", help="Or its boundary: GeoJSON, GeoPackage or shapefile.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="DAY", help="The last day; without it, the newest.")] = None,
    out: Annotated[str | None, typer.Option(metavar="ROOT", help="Folder or URL for the job's stores.")] = None,
) -> None:
    """Write a commented job file for a region. It never overwrites one."""
    from solar.operations.first_job import write_job

    if (bbox is None) == (geometry is None):
        raise BadInput("Give the region in one way: --bbox W,S,E,N, or --geometry FILE.")
    first, last = arguments.day("--start", start), arguments.day("--end", end)
    assert first
    region = arguments.bbox(bbox) or arguments.location("--geometry", geometry or "")
    grid = write_job(job_file, region, first, last, arguments.optional_location("--out", out))
    name = shlex.quote(str(job_file))
    print(redact(f"Wrote {job_file}: {grid}\nTry it with `solar check {name}`, then `solar run {name}`."))
