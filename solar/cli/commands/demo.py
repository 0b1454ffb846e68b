"""`solar demo`."""

import typer

from solar.cli import options, summaries
from solar.cli.app import app, examples
from solar.job import arguments


@app.command(epilog=examples("demo", "demo --out /tmp/solar-demo"))
def demo(out: options.Out = None, scheduler: options.Scheduler = None, workers: options.WorkerCount = None) -> None:
    """Run the whole job offline, on a generated basin with generated stations."""
    from solar.demo.run import run_demo

    root = arguments.location("--out", "solar-output/demo" if out is None else out)
    finished, picture = run_demo(root, options.connector(scheduler, workers))
    summaries.print_result(finished.result)
    if picture:
        print(f"  {'picture':<12}{picture}")
    if finished.validated:
        summaries.print_validation("demo", finished.validated)
    raise typer.Exit(finished.exit_status)
