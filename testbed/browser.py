"""The browser that the console is tested in."""

import shutil

NO_BROWSER = "This needs chromium, chromium-browser or google-chrome on the PATH."


def find_browser() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
