"""The benchmark records as Markdown tables and a log-log chart."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.contenders import Record

NAMES = {
    "cuts": "alm-lp",
    "clarabel": "Clarabel",
    "highs-ipm": "HiGHS interior",
    "highs-simplex": "HiGHS simplex",
}


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def _time(record: Record | None) -> str:
    if record is None:
        return ""
    if record["status"] == "optimal":
        return f"{record['seconds']['solve']:.3g}"
    return f"over {record['limit']:g}" if record["status"] == "time_limit" else "failed"


def _race_rows(records: list[Record]) -> Iterator[list[str]]:
    for instance, group in groupby(records, lambda record: record["instance"]):
        by_name = {record["contender"]: record for record in group}
        ours, peers = by_name["cuts"], [record for name, record in by_name.items() if name != "cuts"]
        finished = [record["seconds"]["solve"] for record in peers if record["status"] == "optimal"]
        lead = ""
        if ours["status"] == "optimal" and (
            finished or any(peer["status"] == "time_limit" for peer in peers)
        ):
            ratio = min(finished, default=ours["limit"]) / ours["seconds"]["solve"]
            lead = f"{ratio:.0f}" if finished else f"over {ratio:.0f}"
        gaps = [abs(record["difference"]) for record in peers if "difference" in record]
        yield [
            *(f"{instance[key]:,}" for key in ("paths", "years", "assets", "bundles")),
            "yes" if instance["borrowing"] else "no",
            *(_time(by_name.get(name)) for name in NAMES),
            lead,
            f"{max(gaps):.0e}" if gaps else "",
            f"{ours['peak_gb']:.2f}" if "peak_gb" in ours else "",
        ]


def _regroup_row(record: Record) -> list[str]:
    fresh = record["fresh"]
    return [
        "one bundle" if record["count"] == 1 else record["mode"],
        f"{record['agreement']:.0%}",
        f"{record['objective']:,.0f}",
        f"{fresh['cost']:,.0f} ({fresh['cost_se']:.0f})",
        f"{fresh['excess_points']:.2f} ({fresh['excess_points_se']:.2f})",
        f"{fresh['ever_below_target']:.1%}",
    ]


def _work_row(record: Record) -> list[str]:
    return [
        f"{record['task']} {record.get('config', '')}".strip(),
        f"{record['paths']:,}" if "paths" in record else "",
        f"{sum(record['seconds'].values()):.3g}",
        f"{record['peak_gb']:.2f}" if "peak_gb" in record else "",
    ]


def tables(records: list[Record]) -> str:
    races = [record for record in records if record["task"] == "race"]
    done = [record for record in records if record["task"] != "race" and record["status"] == "optimal"]
    sizes = ["Paths", "Years", "Assets", "Bundles", "Borrowing"]
    quality = ["Mode", "Rows agree", "LP cost", "Fresh cost", "Excess, points", "Ever below target"]
    return "\n".join(
        [
            _markdown([*sizes, *NAMES.values(), "Lead", "Difference", "Peak GB"], _race_rows(races)),
            _markdown(quality, (_regroup_row(record) for record in done if record["task"] == "regroup")),
            _markdown(
                ["Work", "Paths", "Seconds", "Peak GB"],
                (_work_row(record) for record in done if record["task"] != "regroup"),
            ),
        ]
    )


def draw_chart(records: list[Record], path: Path) -> None:
    """Seconds against paths, for the instances that are otherwise like the first."""
    races = [record for record in records if record["task"] == "race"]
    base = races[0]["instance"]
    alike = [race for race in races if race["instance"] | {"paths": base["paths"]} == base]
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for contender, name in NAMES.items():
        done = [race for race in alike if race["contender"] == contender and race["status"] == "optimal"]
        paths, seconds = (
            [race["instance"]["paths"] for race in done],
            [race["seconds"]["solve"] for race in done],
        )
        axes.loglog(paths, seconds, "o-", label=name)
    title = f"One LP: {base['years']} years, {base['assets']} assets, {base['bundles']} bundles"
    axes.set(xlabel="Paths", ylabel="Seconds to solve", title=title)
    axes.grid(alpha=0.3)
    axes.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "alm-lp"}):
        figure.savefig(path, metadata={"Date": None})
