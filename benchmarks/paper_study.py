"""The exhibits of Bogentoft, Romeijn and Uryasev (2001) on our own economy.

python -m benchmarks.paper_study --out runs/paper
"""

import argparse
import logging
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import alm_lp
from alm_lp.errors import AlmError
from alm_lp.report.page import write_page
from alm_lp.tables import write_table
from benchmarks.paper_page import BUNDLED, FIXED_QUANTITY, FIXED_VALUE, paper_page

CONFIG = Path(__file__).parents[1] / "configs" / "paper.yaml"
STRATEGIES: dict[str, dict[str, Any]] = {
    FIXED_VALUE: {"bundles.count": 1, "investment.holdings": "value"},
    FIXED_QUANTITY: {"bundles.count": 1},
    "Bundled once, as in the paper": {"bundles.regroup": "once"},
    BUNDLED: {},
}
TARGETS = (1.0, 1.1, 1.2, 1.3, 1.4)
PAPERS_TARGET = 1.2
FRESH_PER_PATH = 25


def exhibits(paths: int, seed: int | None = None) -> dict[str, pd.DataFrame]:
    """Solve every case on the same paths, and give the tables by file name."""
    common = {
        "scenarios.generate.paths": paths,
        "evaluation.paths": FRESH_PER_PATH * paths,
        "funding.target": PAPERS_TARGET,
        "comparison": None,
        **({} if seed is None else {"scenarios.generate.seed": seed}),
    }

    def solve(name: str, changes: dict[str, Any]) -> alm_lp.Result:
        print(f"Solving: {name}", file=sys.stderr)
        return alm_lp.solve(CONFIG, overrides=common | changes)

    strategies = {name: solve(name, changes) for name, changes in STRATEGIES.items()}
    bundled = strategies[BUNDLED]
    targets = {
        target: bundled if target == PAPERS_TARGET else solve(f"target {target}", {"funding.target": target})
        for target in TARGETS
    }
    years = ["year", *(f"funding_p{level}" for level in ("01", "05", "25", "50", "75", "95", "99"))]
    return {
        "strategies": pd.DataFrame({"strategy": name, **_figures(run)} for name, run in strategies.items()),
        "targets": pd.DataFrame({"target": target, **_figures(run)} for target, run in targets.items()),
        "contributions_by_target": pd.concat(
            _fresh_years(run).assign(target=target)[["target", "year", "contribution_mean"]].dropna()
            for target, run in targets.items()
        ),
        "rates_by_bundle": bundled.policy.loc[:, :"contribution_rate"],
        "opening_portfolios": pd.DataFrame(
            [
                *(_opening(name, PAPERS_TARGET, run) for name, run in strategies.items() if name != BUNDLED),
                *(_opening(BUNDLED, target, run) for target, run in targets.items()),
            ]
        ),
        "funding_by_year": _fresh_years(bundled)[[*years, "funding_mean", "below_target"]].assign(
            target=PAPERS_TARGET
        ),
    }


def _figures(result: alm_lp.Result) -> dict[str, Any]:
    summary, fresh = result.summary, result.summary["fresh"]
    return {
        "paths": summary["in_sample"]["paths"],
        "objective": result.objective,
        "contribution_rate": summary["decision"]["contribution_rate"],
        "most_bundles": int(result.policy["bundle"].max()) + 1,
        "agreement": summary["agreement"],
        **{f"fresh_{key}": fresh[key] for key in ("paths", "cost", "cost_se", "contributions")},
        **{key: fresh[key] for key in ("excess_points", "excess_points_se", "limit_holds")},
    }


def _fresh_years(result: alm_lp.Result) -> pd.DataFrame:
    return result.tables["years"].query("sample == 'fresh'")


def _opening(strategy: str, target: float, result: alm_lp.Result) -> dict[str, Any]:
    weights = {f"weight_{name}": weight for name, weight in result.summary["decision"]["weights"].items()}
    return {"strategy": strategy, "target": target, **weights}


def write_study(tables: dict[str, pd.DataFrame], folder: Path) -> Path:
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    write_page(paper_page(tables), folder / "paper-study.html")
    return folder / "paper-study.html"


def main() -> None:
    parser = argparse.ArgumentParser(description="Reproduce the paper's exhibits on our own economy.")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the page and its tables")
    parser.add_argument("--paths", type=int, default=2000, help="optimised paths (default: the paper's 2000)")
    parser.add_argument("--seed", type=int, help="another seed than the config's")
    options = parser.parse_args()
    logging.basicConfig(format="  Notice: %(message)s")
    try:
        print(f"Wrote {write_study(exhibits(options.paths, options.seed), options.out)}")
    except AlmError as error:
        parser.exit(error.exit_status, f"Error: {error}\n")


if __name__ == "__main__":
    main()
