"""The options of the commands that hand out a part of the maps."""

from typing import Annotated

import typer

Start = Annotated[str | None, typer.Option(metavar="DAY", help="First day, as 2006-05-01; by default the maps' first.")]
End = Annotated[str | None, typer.Option(metavar="DAY", help="Last day; by default the maps' last.")]
Units = Annotated[
    str, typer.Option(metavar="W/m2|MJ/m2/d|mm", help="Of the fluxes. mm is the water that they would evaporate a day.")
]
Variables = Annotated[
    list[str] | None,
    typer.Option("--variable", "--variables", metavar="NAME", help="Repeat it, join names by commas, or give all."),
]
