"""The `alm-lp` command. Each module here imports the heavy libraries only when its command runs."""

import gc
import os
import sys
from typing import Annotated

import typer

import alm_lp
from alm_lp.cli.analyze import analyze
from alm_lp.cli.check import check
from alm_lp.cli.common import WANTS_TRACEBACK, printing
from alm_lp.cli.evaluate import evaluate
from alm_lp.cli.export import export
from alm_lp.cli.init import init
from alm_lp.cli.project import project
from alm_lp.cli.regroup import regroup
from alm_lp.cli.report import report
from alm_lp.cli.simulate import simulate
from alm_lp.cli.solve import solve
from alm_lp.cli.sweep import sweep
from alm_lp.errors import InputError

# The libraries make very many lasting objects, which Python's default of 700 scans again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"alm-lp {alm_lp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Print the traceback of an unexpected fault.")
    ] = False,
) -> None:
    """Find a pension fund's cheapest safe contribution and investment policy.

    Exit status: 0 done, 2 bad input, 3 infeasible or unbounded, 4 solver failure, time limit or crash.
    """
    WANTS_TRACEBACK.set(traceback)


app.command()(init)
app.command()(check)
app.command()(simulate)
app.command()(project)
app.command()(solve)
app.command()(regroup)
app.command()(evaluate)
app.command()(report)
app.command()(sweep)
app.command()(export)
app.command()(analyze)


def main() -> None:
    # Every solve keeps BLAS to one thread, so its other threads would only cost their start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with printing():  # of the help and the version, as each command guards its own
            app(prog_name="alm-lp")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_status)
    finally:
        gc.freeze()  # spares the exit a search through every module for garbage
