"""A headless Chromium for the tests of pages."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import Error, sync_playwright


@contextmanager
def browser_tab():
    """A blank tab in the system's Chromium, or else Playwright's own. The test skips without either."""
    with sync_playwright() as playwright:
        installed = shutil.which("chromium") or shutil.which("chromium-browser")
        try:
            browser = playwright.chromium.launch(executable_path=installed)
        except Error:
            pytest.skip("Chromium is not installed")
        yield browser.new_page()
        browser.close()
