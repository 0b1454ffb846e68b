"""`solar status`."""

from typing import Annotated

import typer

from solar.cli import options
from solar.cli.app import app, examples


@app.command(epilog=examples("status jobs/urmia.toml", "status s3://bucket/urmia --json --max-age 7"))
def status(
    target: options.Target,
    out: options.Out = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    max_age: Annotated[
        int | None, typer.Option(metavar="DAYS", min=0, help="Exit with 1 if the newest finished day is older.")
    ] = None,
) -> None:
    """Show which days are done, provisional, missing or failed."""
    import json

    from solar.cli.coverage import print_status
    from solar.messages.errors import SolarError
    from solar.operations.status import status_of

    found = status_of(options.open_product(target, out))
    stale = max_age is not None and (found.age is None or found.age > max_age)
    if as_json:
        print(json.dumps(found.to_json() | {"stale": stale}, indent=2))
    else:
        print_status(found)
    if stale:
        newest = (
            f"The newest finished day, {found.newest}, is {found.age} days old" if found.newest else "No day is done"
        )
        raise SolarError(f"{newest}; --max-age is {max_age}. See why the job has not run, or what its sources lack.")
