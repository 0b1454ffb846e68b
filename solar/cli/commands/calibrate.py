"""`solar calibrate` and `solar fill`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from solar.cli import options
from solar.cli.app import app, examples
from solar.cli.station_options import with_hints
from solar.job import arguments
from solar.messages.errors import BadInput, redact
from solar.stations.hints import Hints

if TYPE_CHECKING:
    from solar.calibration.ranking import Calibration
    from solar.stations.read import Reading

Inputs = Annotated[
    str | None, typer.Option(metavar="ROOT", help="Take LST from a job's inputs.zarr: itself, its root or the job.")
]


class Split(StrEnum):
    YEARS, LAST_THIRD, RANDOM = "years", "last-third", "random"


@app.command(
    epilog=examples(
        "calibrate etmgeg_260.txt --lat 52.10 --out de-bilt",
        "calibrate network.xlsx --sites sites.csv --each --out network",
        "calibrate ahvaz.csv --lat 31.33 --lon 48.67 --inputs jobs/ahvaz.toml --split random --out ahvaz",
        "calibrate maps/report/overpass_matchups.csv --out tehran",
    )
)
@with_hints
def calibrate(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Station files with radiation, or their URLs.")],
    hints: Hints,
    out: Annotated[str, typer.Option(metavar="DIR", help="Where scores.csv, the models and index.html go.")],
    model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Fit only this model, such as angstrom. Repeatable.")
    ] = None,
    split: Annotated[
        Split,
        typer.Option(
            help="What the fit leaves out, to be scored on: each year in turn; the last third, as the paper on "
            "station models does; or a random 30 %, as the paper on networks does."
        ),
    ] = Split.YEARS,
    each: Annotated[bool, typer.Option("--each", help="Fit each station singly, in place of all pooled.")] = False,
    inputs: Inputs = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="For the networks and the random split.")] = 0,
) -> None:
    """Fit and rank the models of daily shortwave that a station's columns allow, or those of the overpass."""
    import pandas as pd

    from solar.calibration import output, ranking, symbols
    from solar.calibration.declarations import MODELS
    from solar.calibration.overpass.fit import holds_overpasses
    from solar.files import join
    from solar.model.at_overpass import COEFFICIENTS

    names = [name.strip().lower() for given in model or () for name in given.split(",")]
    if unknown := [name for name in names if name not in (*MODELS, *COEFFICIENTS)]:
        raise BadInput(f"--model: there is no {unknown[0]}; give one of {', '.join([*MODELS, *COEFFICIENTS])}.")
    folder = arguments.location("--out", out)
    if Path(folder).is_file():
        raise BadInput(f"--out: {folder} is a file; give a folder.")
    if set(names) & set(COEFFICIENTS) or (not names and holds_overpasses(files[0], hints)):
        if each or inputs or set(names) & set(MODELS):
            raise BadInput(
                "Models of the overpass are fitted by themselves. Leave out --each, --inputs and the others."
            )
        _calibrate_overpasses(files, hints, folder, names, split, seed)
        return
    reading = _read(files, hints, inputs)
    days = symbols.from_table(reading.table)
    if not each:
        found = ranking.calibrate(days, names, split, seed)
        output.write_calibration(found, folder, reading.notes)
        _print_ranking(found)
        if stale := [name for name in MODELS if name not in found.fits and Path(folder, f"{name}.json").exists()]:
            print(f"Warning: the files of {', '.join(stale)} in this folder are from an earlier run")
    else:
        folders, scores, failed = output.folder_names(days["site"].unique()), [], {}
        for site, own in days.groupby("site", observed=True):
            try:
                found = ranking.calibrate(own, names, split, seed)
            except BadInput as error:
                failed[site] = str(error)
                print(f"{site} is left out. {error}")
                continue
            output.write_calibration(found, join(folder, folders[site]), reading.notes)
            scores.append(found.scores.assign(site=site))
            print(f"{site}: {found.best} is best, with an RMSE of {found.row(found.best)['rmse']:.2f} MJ/m²/d")
        if not scores:
            raise BadInput("No station can be fitted, for the reasons above. Without --each they are pooled.")
        output.write_overview(pd.concat(scores), folders, failed, folder, reading.notes)
    print(redact(f"Wrote {join(folder, 'index.html')}, with scores.csv and the models"))


@app.command(
    epilog=examples(
        "fill potsdam.txt --lat 52.38 --model de-bilt/angstrom.json --out filled.csv",
        "fill network.csv --model fao56 --model fao56_hargreaves --out filled.csv",
    )
)
@with_hints
def fill(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A station file or its URL, plain or zipped.")],
    hints: Hints,
    model: Annotated[
        list[str],
        typer.Option(
            metavar="JSON", help="A file from `solar calibrate`, or a preset. A later one fills what is still empty."
        ),
    ],
    out: Annotated[str, typer.Option(metavar="CSV", help="The daily table to write.")],
    inputs: Inputs = None,
) -> None:
    """Estimate a station's missing shortwave with a saved model, and mark it as estimated."""
    from solar.calibration.fill import fill as fill_table
    from solar.calibration.model_file import load_model
    from solar.tables.write import write_csv

    target = arguments.location("--out", out)
    options.refuse_overwriting(target, file, hints.sites, *model)
    models = {redact(location): load_model(location) for location in model}
    table, notes = fill_table(_read([file], hints, inputs).table, models)
    write_csv(table, target)
    print(*notes, redact(f"Wrote {target}"), sep="\n")


def _calibrate_overpasses(files: list[str], hints: Hints, folder: str, names: list[str], split: str, seed: int) -> None:
    import pandas as pd

    from solar.calibration.overpass.fit import fit_overpasses, write_fits
    from solar.calibration.overpass.table import read_rows
    from solar.files import join
    from solar.tables.sheet import read_sheet

    sheets = [read_sheet(file, hints) for file in files]
    rows = pd.concat(read_rows(sheet, hints) for sheet in sheets)
    rows = rows.drop_duplicates(["site", "time"], ignore_index=True)
    notes = [redact(note) for sheet in sheets for note in sheet.notes]
    print(*notes, sep="\n", flush=True)
    fits, skipped = fit_overpasses(rows, names, split, seed)
    write_fits(fits, skipped, folder, notes)
    print(f"\nAt the overpass. In W/m², leaving out {next(iter(fits.values())).scored_on}")
    print(f"  {'model':<20}{'n':>7}{'rmse':>8}{'mbe':>8}{'r2':>8}")
    for name, one in fits.items():
        row = one.scores
        print(f"  {name:<20}{row['n']:>7,}{row['rmse']:8.1f}{row['mbe']:+z8.1f}{row['r2']:8.3f}")
    print(*(f"Skipped {name}: {reason}\n" for name, reason in skipped.items()), sep="")
    print(redact(f"Wrote {join(folder, 'index.html')}, with scores.csv and the models"))


def _read(locations: list[str], hints: Hints, inputs: str | None) -> "Reading":
    from solar import files
    from solar.calibration.stored_lst import with_stored_lst
    from solar.calibration.tables import read_tables
    from solar.job.load import load_job
    from solar.store.cube import INPUTS_NAME, Cube

    store = None
    if root := arguments.optional_location("--inputs", inputs):
        root = load_job(Path(root)).root if root.lower().endswith(".toml") or Path(root).is_file() else root.rstrip("/")
        store = Cube.open(root if root.endswith(INPUTS_NAME) else files.join(root, INPUTS_NAME))
    reading = read_tables(locations, hints)
    reading = with_stored_lst(reading, store) if store else reading
    print(redact("\n".join(reading.notes)), flush=True)
    return reading


def _print_ranking(found: "Calibration") -> None:
    from solar.calibration.ranking import explain

    for kind, rows in found.scores.groupby("days", sort=False):
        print(f"\nDays: {kind}. In MJ/m²/d, leaving out {found.fits[rows['model'].iloc[0]].scored_on}")
        print(f"  {'model':<18}{'n':>9}{'rmse':>8}{'mbe':>8}{'r2':>8}{'nse':>8}")
        for row in rows.itertuples():
            print(f"  {row.model:<18}{row.n:>9,}{row.rmse:8.3f}{row.mbe:+z8.3f}{row.r2:8.3f}{row.nse:8.3f}")
    warned: dict[str, list[str]] = {}
    for name, one in found.fits.items():
        for warning in one.warnings:
            warned.setdefault(warning, []).append(name)
    for title, reasons in (("Take note", warned), ("Skipped", found.skipped)):
        if reasons:
            print(f"\n{title}:\n  {explain(reasons)}")
    print(f"\nThe best model is {found.best}.")
