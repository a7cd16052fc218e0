"""The command line: arguments, progress and exit status."""

from alm_lp.cli.app import main

__all__ = ["main"]
