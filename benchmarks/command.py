"""The wall time of the whole `solve` command on the plain starter, in this checkout and in another."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.contenders import Record
from benchmarks.instances import ROOT

THIS = "this checkout"
_REPEATS = 5
_QUICK = ("--set", "scenarios.generate.paths=200", "--set", "scenarios.generate.years=3")


def checkout(against: str, scratch: Path) -> Path:
    """The folder that `against` names, or else that commit of this repository, unpacked in `scratch`."""
    if Path(against, "alm_lp").is_dir():
        return Path(against).resolve()
    archive = subprocess.run(
        ["git", "-C", ROOT, "archive", "--end-of-options", against, "alm_lp"],
        capture_output=True,
        check=False,
    )
    if archive.returncode:
        sys.exit(
            f"--against {against}: that is neither a checkout of alm-lp nor a commit of this repository."
        )
    subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)
    return scratch


def _seconds(code: Path, caches: Path | None, *arguments: str | Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(code)}
    if caches:
        environment |= {"NUMBA_CACHE_DIR": str(caches / "numba"), "MPLCONFIGDIR": str(caches / "fonts")}
    started = time.perf_counter()
    command = [sys.executable, "-P", "-m", "alm_lp", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"alm-lp {arguments[0]} failed in {code}:\n{done.stderr}")
    return time.perf_counter() - started


def whole_command(others: dict[str, Path], quick: bool) -> Iterator[Record]:
    """The first run fills empty caches. The checkouts then take turns, so that noise falls on both."""
    checkouts = {THIS: ROOT} | others
    times: dict[str, list[float]] = {name: [] for name in checkouts}
    # As pip does on installing. Under PYTHONDONTWRITEBYTECODE every run would otherwise parse all the source.
    for code in checkouts.values():
        compileall.compile_dir(code / "alm_lp", quiet=2)
    with tempfile.TemporaryDirectory() as scratch:
        for turn in range(2 if quick else 1 + _REPEATS):
            for number, (name, code) in enumerate(checkouts.items()):
                folder = Path(scratch, str(number))
                caches = None if quick else folder / "caches"
                if not turn:
                    _seconds(code, caches, "init", folder)
                solve = "solve", folder / "study.yaml", "--out", folder / f"run{turn}", *_QUICK * quick
                times[name].append(_seconds(code, caches, *solve))
                print(f"solve in {name}: {times[name][-1]:.2f} s", file=sys.stderr)
    for name, (first, *later) in times.items():
        seconds = {"first": first, "solve": statistics.median(later)}
        yield {"task": "command", "checkout": name, "status": "optimal", "seconds": seconds}


def help_command() -> Record:
    answer = statistics.median(_seconds(ROOT, None, "--help") for _ in range(5))
    return {"task": "help", "status": "optimal", "seconds": {"answer": answer}}
