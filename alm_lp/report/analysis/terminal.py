"""A page's words and tables as plain lines."""

from collections.abc import Iterator
from textwrap import wrap

from alm_lp.report.page import KeyFigures, Page, Paragraph, Table
from alm_lp.report.text import table_lines

_WIDTH = 100


def page_lines(page: Page) -> Iterator[str]:
    yield from (page.title, page.subtitle)
    for section in page.sections:
        if section.heading:
            yield from ("", section.heading, "-" * len(section.heading))
        for position, block in enumerate(section.blocks):
            if position or not section.heading:
                yield ""
            if isinstance(block, Paragraph):
                yield from _wrapped(block.text)
            elif isinstance(block, KeyFigures):
                yield from table_lines(block.figures[0], block.figures[1:])
            elif isinstance(block, Table):
                yield from _table(block)


def _table(table: Table) -> Iterator[str]:
    """Long row names fold onto further lines; figures are never cut."""
    others = sum(
        max(map(len, column)) + 2 for column in list(zip(table.header, *table.rows, strict=True))[1:]
    )
    rows = []
    for name, *cells in table.rows:
        first, *more = _wrapped(name, max(_WIDTH - 2 - others, 30), "   ")
        rows += [[first, *cells], *([line, *[""] * len(cells)] for line in more)]
    yield from _wrapped(table.title)
    yield from table_lines(table.header, rows)
    yield from _wrapped(table.note)


def _wrapped(text: str, width: int = _WIDTH, indent: str = "") -> list[str]:
    return wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)
