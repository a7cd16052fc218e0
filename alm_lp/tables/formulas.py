"""Keeping text in a CSV file from being run as a formula when a spreadsheet opens it."""

import re

# Excel with Dutch or German settings splits at semicolons, so a cell can also start after one.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=['\" ]*[-+=@])")
_ESCAPED = re.compile(r"(^|;)'(?=['\" ]*[-+=@])")
_SIGNED_NUMBER = re.compile(r"[-+]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?%?")


def escape_formula(text: str) -> str:
    """Put an apostrophe before anything that would start a formula."""
    return text if _SIGNED_NUMBER.fullmatch(text) else _FORMULA.sub(r"\1'", text)


def unescape_formula(text: str) -> str:
    return _ESCAPED.sub(r"\1", text) if "'" in text else text
