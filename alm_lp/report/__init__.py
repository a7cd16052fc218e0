"""Charts, HTML pages and spreadsheets, from finished results."""
