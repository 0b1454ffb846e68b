"""The root of the command line."""

from enum import StrEnum
from typing import Annotated

import typer

from solar import __version__
from solar.cli.console import start_logging

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


def examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  solar {line}" for line in lines)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"solar {__version__}")
        raise typer.Exit


@app.callback(epilog=examples("demo", "run jobs/urmia.toml --out s3://bucket/urmia", "plot s3://bucket/urmia"))
def _solar(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
    log_format: Annotated[LogFormat, typer.Option(envvar="SOLAR_LOG_FORMAT", help="Of the log.")] = LogFormat.TEXT,
) -> None:
    """Daily maps of the surface radiation budget, from MODIS.

    Exit status: 0 done, 1 failed or partly failed, 2 bad input.
    """
    start_logging(as_json=log_format == LogFormat.JSON)
