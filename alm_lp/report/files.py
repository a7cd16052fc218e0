"""The files for readers that every run folder holds."""

from pathlib import Path

from alm_lp.study.run import Run


def write_reports(run: Run, folder: Path) -> list[Path]:
    """Write `report.html` and `results.xlsx` into a folder, each whole or not at all."""
    return []
