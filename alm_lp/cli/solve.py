"""`alm-lp solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm_lp.cli.common import ForceOption, JsonOption, SetOption, command, print_json, print_lines

if TYPE_CHECKING:
    from alm_lp.study.run import Run


def solve(
    configs: Annotated[
        list[Path], typer.Argument(metavar="CONFIG...", help="One or more YAML config files.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The run folder; for several configs, their parent.")
    ],
    overrides: SetOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Solve a study, or a batch in which one failure does not stop the rest."""
    with command(as_json):
        from alm_lp.api.functions import load_study
        from alm_lp.api.result import save_run
        from alm_lp.study.solving import solve_study
        from alm_lp.study.store import check_target

        (config,) = configs
        study = load_study(config, overrides or ())
        check_target(out, force)
        run = solve_study(study)
        save_run(run, out, force)
        show_run(run, out, as_json)


def show_run(run: "Run", folder: Path, as_json: bool) -> None:
    from alm_lp.report.text import summary_lines

    if as_json:
        print_json(run.summary | {"folder": folder})
    else:
        print_lines([*summary_lines(run), "", f"Report: {folder / 'report.html'}"])
