"""The options that say where the solves of a batch or a sweep run."""

from typing import Annotated

import typer

WorkersOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="How many solves to run at once; by default one for each core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Solve on the Dask cluster at this address, such as tcp://HOST:8786."
    ),
]
