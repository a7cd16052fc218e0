"""Present an analysis: as sentences and tables for the terminal, and with charts as a page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from alm_lp.report.analysis import text
from alm_lp.report.analysis.terminal import page_lines
from alm_lp.report.page import Bullets, Chart, Page, Section, write_page
from alm_lp.study.analysis import Analysis

_METHODS = {
    "shortfall": ("Shortfall limits", "Karcher (2006)", text.shortfall),
    "ldi": ("Liability-driven investment", "Ang, Chen and Sundaresan (2012)", text.ldi),
    "insurance": ("Funding-ratio insurance", "Martellini and Milhau (2008)", text.insurance),
    "surplus": ("Surplus allocation", "Garlappi (2025)", text.surplus),
}


def outline(analysis: Analysis, charts: Mapping[str, Sequence[Chart]] | None = None) -> Page:
    """The results in words and tables. Given charts, which makes it a page, it lists the notices too."""
    title, source, describe = _METHODS[analysis.method]
    sections = describe(analysis, charts or {})
    if charts is not None and analysis.notices:
        sections.insert(1, Section("", [Bullets(analysis.notices, warning="Bear in mind")]))
    subtitle = f"{title}, after {source}" if analysis.name else f"After {source}"
    if analysis.study:
        subtitle += f", on the scenarios of {analysis.study}"
    return Page(analysis.name or title, subtitle, sections, f"Made with alm-lp analyze {analysis.method}.")


def analysis_lines(analysis: Analysis) -> list[str]:
    return list(page_lines(outline(analysis)))


def write_analysis(analysis: Analysis, out: Path) -> Path:
    """Write the page to `out`, or to METHOD.html inside it where `out` does not end in .html."""
    # Matplotlib is slow to import, and only the page needs it.
    from alm_lp.report.analysis.charts import draw_charts

    path = out if out.suffix.lower() in (".html", ".htm") else out / f"{analysis.method}.html"
    write_page(outline(analysis, draw_charts(analysis)), path)
    return path
