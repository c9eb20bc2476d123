"""Follows the tutorial, and saves its pictures in docs/images. Run it as `python -m tests.make_tutorial_pictures`."""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.tutorial import TUTORIAL, follow_tutorial, in_the_demo

SIZE = {"width": 1280, "height": 640}


def save_picture(page, name):
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    page.mouse.move(0, 0)
    path = TUTORIAL.parent / "images" / f"tutorial-{name}.png"
    page.screenshot(path=path, clip={"x": 0, "y": 0, **SIZE}, animations="disabled")
    print(f"{path.name}: {path.stat().st_size // 1000} kB")


def main():
    chromium = os.environ.get("TEST_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as folder:
        # Letters with grey edges make a much smaller file than letters with coloured ones.
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        with in_the_demo(browser, Path(folder)) as (page, files):
            list(follow_tutorial(page, files, on_picture=save_picture))


if __name__ == "__main__":
    main()
