"""Time and peak memory of reading a scenario table: python benchmarks/reading.py PATHS"""

import json
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from alm_lp.scenarios.scenario_set import ScenarioSet
from alm_lp.scenarios.table import read_scenario_table, scenarios_to_frame
from alm_lp.tables import TableSource, write_table

DATES = 11
ASSETS = ("cash", "bonds", "equity", "property")


def write(file: Path, paths: int) -> None:
    random = np.random.default_rng(0)
    prices = random.lognormal(0, 0.1, (DATES, paths, len(ASSETS)))
    money = random.lognormal(5, 0.1, (3, DATES, paths))
    prices[0], money[:, 0] = 1, 100
    write_table(scenarios_to_frame(ScenarioSet(ASSETS, "cash", prices, *money)), file)


def read(file: Path) -> dict[str, object]:
    start = time.perf_counter()
    scenarios = read_scenario_table(TableSource(file), "cash")
    return {
        "format": file.suffix,
        "rows": scenarios.liabilities.size,
        "seconds": round(time.perf_counter() - start, 1),
        # Linux counts in units of 1,024 bytes.
        "peak_gb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, 2),
    }


if __name__ == "__main__":
    # A process for each step, so that the peak is that of reading alone.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for suffix in (".csv", ".parquet"):
            table = Path(folder, f"paths{suffix}")
            pool.submit(write, table, int(sys.argv[1])).result()
            print(json.dumps(pool.submit(read, table).result()))
