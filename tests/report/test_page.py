import re

import matplotlib
import pytest
from defusedxml.ElementTree import fromstring

from alm_lp.errors import InputError
from alm_lp.report.figures import inline_svg, legend_below, money_ticks, new_figure, percent_ticks
from alm_lp.report.page import (
    Bullets,
    Chart,
    KeyFigures,
    Page,
    Paragraph,
    Section,
    Table,
    render_page,
    write_page,
)

ODD = '<script>"a" & b</script>'


def chart(name="chart", label="line"):
    with new_figure() as figure:
        axes = figure.subplots()
        axes.plot([0, 0.075], [0, 2e6], "o-", label=label)
        axes.plot([0, 0.075], [1, 1])
        axes.set_xticks([0, 0.075])
        percent_ticks(axes.xaxis)
        money_ticks(axes.yaxis)
        legend_below(figure, axes)
    return inline_svg(figure, name, label)


def texts(svg):
    return [element.text for element in fromstring(svg).iter("text")]


def test_a_chart_is_the_same_each_time_whatever_the_users_settings():
    first = chart()
    with matplotlib.rc_context({"lines.markersize": 30, "svg.fonttype": "path", "axes.facecolor": "red"}):
        assert chart() == first
        assert matplotlib.rcParams["lines.markersize"] == 30


def test_ticks_and_legend():
    shown = texts(chart())
    assert {"0%", "7.5%", "2,000,000"} <= set(shown)
    assert [text for text in shown if not text[0].isdigit()] == ["line"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("label", [ODD, r"US$ \frac{ and CA$", "_own", "年金", 'url(#x) id="y"'])
def test_a_label_stays_text(label):
    svg = chart(label=label)
    assert label in texts(svg)
    assert (fromstring(svg).get("role"), fromstring(svg).get("aria-label")) == ("img", label)


def test_ids_are_unique_across_charts_and_every_link_resolves():
    both = str(chart("one")) + str(chart("two"))
    ids = re.findall(r' id="([^"]+)"', both)
    links = set(re.findall(r'(?:href="|url\()#([\w-]+)', both))
    assert len(ids) == len(set(ids))
    assert links and links <= set(ids)
    assert "<style" not in both


def test_every_block_escapes_its_text():
    blocks = [
        Paragraph(ODD),
        Bullets([ODD], ODD),
        KeyFigures([(ODD, ODD)]),
        Table([ODD, ODD], [[ODD, ODD]], ODD, ODD),
        Chart(chart(), ODD, ODD),
    ]
    html = render_page(Page(ODD, ODD, [Section(ODD, blocks)], ODD))
    assert "<script" not in html and "http:" not in html and "https:" not in html
    assert html.count("&lt;script&gt;") == 18
    assert html.count("<svg") == 1


def test_writing_makes_folders_and_leaves_no_draft(tmp_path):
    page = Page("Dekkingsgraad €", "", [])
    write_page(page, tmp_path / "new" / "page.html")
    assert "Dekkingsgraad €" in (tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="cannot be written"):
        write_page(page, tmp_path / "new")
    assert [path.name for path in sorted(tmp_path.rglob("*"))] == ["new", "page.html"]
