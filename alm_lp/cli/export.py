"""`alm-lp export`."""

from pathlib import Path
from typing import Annotated

import typer

from alm_lp.cli.common import ConfigArgument, JsonOption, SetOption, command, print_json, print_lines


def export(
    config: ConfigArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .mps or .lp file.")],
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the full LP on the study's final bundles, for any solver."""
    with command(as_json):
        from alm_lp.api.functions import using_study
        from alm_lp.study.exports import export_lp

        with using_study(config, overrides or ()) as study:
            assets = export_lp(study, out)
        if as_json:
            print_json({"status": "done", "file": out, "assets": assets})
        else:
            numbered = ", ".join(f"{number} {name}" for number, name in enumerate(assets))
            print_lines([f"Wrote {out}. Its assets are numbered: {numbered}."])
