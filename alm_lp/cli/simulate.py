"""`alm-lp simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from alm_lp.cli.common import ConfigArgument, JsonOption, SetOption, command, print_json, print_lines


def simulate(
    config: ConfigArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .csv.gz, .parquet or .xlsx file.")],
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the scenario table."""
    with command(as_json):
        from alm_lp.api.functions import load_study
        from alm_lp.study.exports import export_scenarios

        written = export_scenarios(load_study(config, overrides or ()), out)
        if as_json:
            print_json({"status": "done", "file": out, **written})
        else:
            print_lines([f"Wrote {written['paths']:,} paths of {written['years']} years to {out}"])
