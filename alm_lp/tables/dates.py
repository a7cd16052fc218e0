"""Year-end dates, in the orders and languages that spreadsheets write them."""

import calendar
import re

_MONTHS = (
    "jan", "feb", "mar maa mrt mär mrz", "apr", "may mei mai", "jun",
    "jul", "aug", "sep", "oct okt", "nov", "dec dez déc",
)  # fmt: skip
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_TIME = re.compile(r"[T ]\s*\d{1,2}:\d{2}.*$")
_DATE = re.compile(r"(\w+)[-/., ]+(\w+)[-/., ]+(\d+)|((?:19|2\d)\d\d)(\d\d)(\d\d)")


def year_end(text: str) -> tuple[int, int] | None:
    """The year and month of a date that can close a year, or None if the text is not a date.

    A book year may close with any month. Its last day is above 12, so day and month cannot be confused.
    Raises ValueError for any other date.
    """
    match = _DATE.fullmatch(_TIME.sub("", text).lower())
    if match is None:
        return None
    parts = [part for part in match.groups() if part]
    if not all(part.isdecimal() or part[:3] in _MONTH_NUMBERS for part in parts):
        return None
    first, second, third = (int(part) if part.isdecimal() else _MONTH_NUMBERS[part[:3]] for part in parts)
    if parts[0].isdecimal() and len(parts[0]) == 4:
        year, month, day = first, second, third
    elif len(parts[2]) == 4:
        year, month, day = third, min(first, second), max(first, second)
    else:
        raise ValueError(f"the date '{text}' has no four-digit year. Write it as 2030 or 2030-12-31")
    # Market data closes on the last trading day, up to three days early.
    if not (1 <= month <= 12 and 0 <= calendar.monthrange(year, month)[1] - day <= 3):
        raise ValueError(f"'{text}' is not a year-end date. Write the year, or a date such as 2030-12-31")
    return year, month
