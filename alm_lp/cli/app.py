"""The `alm-lp` command. Each module here imports the heavy libraries only when its command runs."""

from typing import Annotated

import typer

from alm_lp.cli.analyze import analyze
from alm_lp.cli.check import check
from alm_lp.cli.evaluate import evaluate
from alm_lp.cli.export import export
from alm_lp.cli.init import init
from alm_lp.cli.regroup import regroup
from alm_lp.cli.report import report
from alm_lp.cli.simulate import simulate
from alm_lp.cli.solve import solve
from alm_lp.cli.sweep import sweep

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"alm-lp {version('alm-lp')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find a pension fund's cheapest safe contribution and investment policy.

    Exit status: 0 done, 2 bad input, 3 infeasible or unbounded, 4 solver failure or time limit.
    """


app.command()(init)
app.command()(check)
app.command()(simulate)
app.command()(solve)
app.command()(regroup)
app.command()(evaluate)
app.command()(report)
app.command()(sweep)
app.command()(export)
app.command()(analyze)


def main() -> None:
    app(prog_name="alm-lp")
