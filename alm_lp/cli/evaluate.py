"""`alm-lp evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from alm_lp.cli.common import JsonOption, RunArgument, SetOption, command, print_json, print_lines


def evaluate(
    folder: RunArgument,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Replay on this scenario table.")
    ] = None,
    paths: Annotated[int | None, typer.Option(min=1, help="How many fresh paths to draw.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The seed of the fresh paths.")] = None,
    stress: Annotated[str | None, typer.Option(metavar="NAME", help="One of the config's stresses.")] = None,
    overrides: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every table to an .xlsx file.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Replay a run's policy on fresh, stressed or supplied paths."""
    with command(as_json):
        from alm_lp.api.functions import open_run
        from alm_lp.report.text import evaluation_lines
        from alm_lp.study.plain import records

        tables = open_run(folder).evaluate(
            scenarios, paths=paths, seed=seed, stress=stress, overrides=overrides or ()
        )
        if as_json:
            print_json({"status": "done", **{name: records(table) for name, table in tables.items()}})
        else:
            print_lines(evaluation_lines(tables))
