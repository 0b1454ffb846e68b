"""`solar run`, and its stages one by one."""

from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from solar.cli import options, summaries
from solar.cli.app import app, examples
from solar.cli.metrics import measured
from solar.job import arguments

if TYPE_CHECKING:
    from solar.pipeline.run import Result
    from solar.pipeline.stage import Command


def _add_stage(name: str, stages: "tuple[Command, ...]", summary: str, *usage: str) -> None:
    """The stages take the same arguments. Search is the one that writes nothing."""

    @app.command(name, help=summary, epilog=examples(*usage))
    def command(
        job_file: options.JobFile,
        out: options.Out = None,
        start: options.Start = None,
        end: options.End = None,
        bbox: options.Bbox = None,
        force: options.Force = False,
        scheduler: options.Scheduler = None,
        workers: options.WorkerCount = None,
        cluster: options.Cluster = None,
        wait: options.Wait = arguments.WAIT_SECONDS,
        metrics: options.Metrics = None,
    ) -> None:
        from solar.job.load import load_job

        with measured(metrics, job_file) as figures:
            job = load_job(job_file)

            from solar.operations.survey import survey
            from solar.pipeline.plan import Request
            from solar.pipeline.run import run
            from solar.pipeline.whole_job import run_and_validate

            request = replace(Request.parsed(out, start, end, bbox), force=force, wait=wait, extend=name == "extend")

            def show(result: "Result") -> None:
                figures.result = result
                summaries.print_result(result)

            if name == "search":
                summaries.print_survey(survey(job, request))
                figures.exit_status = 0
            elif name == "run":
                connect = options.connector(scheduler, workers, cluster)
                finished = run_and_validate(job, request, connect, after_run=show, validate_failed_run=True)
                if finished.validated:
                    summaries.print_validation(job.name, finished.validated)
                figures.exit_status = finished.exit_status
            else:
                result = run(job, request, options.connector(scheduler, workers, cluster), stages)
                show(result)
                figures.exit_status = result.exit_status
        raise typer.Exit(figures.exit_status)


_add_stage(
    "run",
    ("ingest", "compute"),
    "Search, ingest and compute whatever is not yet done; then validate, if the job lists stations.",
    "run jobs/urmia.toml",
    "run jobs/urmia.toml --start 2006-07-27 --end 2006-07-27 --bbox 45,37,46,38 --force",
    "run jobs/urmia.toml --out s3://bucket/urmia --scheduler tcp://scheduler:8786",
)
_add_stage("search", (), "Show what the catalogue holds for a job.", "search jobs/urmia.toml --end 2006-05-31")
_add_stage("ingest", ("ingest",), "Stack the sources into inputs.zarr.", "ingest jobs/urmia.toml --out maps")
_add_stage("compute", ("compute",), "Compute radiation.zarr from inputs.zarr.", "compute jobs/urmia.toml --out maps")
_add_stage(
    "extend",
    ("ingest", "compute"),
    "Give the stores the job's earlier start, and run the new days. What they hold is copied, not computed again.",
    "extend jobs/urmia.toml",
)
