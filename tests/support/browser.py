"""A real browser on a live server."""

from contextlib import contextmanager

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


@contextmanager
def watched(browser, port, *, refusals=(), width=1280):
    """A page that must have no console error and ask no other host. A browser logs each refusal as an error."""
    context = browser.new_context(base_url=f"http://127.0.0.1:{port}", viewport={"width": width, "height": 800})
    requests, errors = [], []
    context.on("request", lambda request: requests.append(request.url))
    context.on("console", lambda message: message.type == "error" and errors.append(message.text))
    context.on("weberror", lambda error: errors.append(str(error.error)))
    page = context.new_page()
    page.on("dialog", lambda dialog: (errors.append("alert") if dialog.type == "alert" else None, dialog.accept()))
    try:
        yield page
    finally:
        context.close()
    assert [text for text in errors if not any(f"status of {status}" in text for status in refusals)] == []
    assert [url for url in requests if not url.startswith((f"http://127.0.0.1:{port}/", "data:", "blob:"))] == []


def token_of(client):
    return client.headers["Authorization"].split()[1]


def sign_in(page, token):
    page.goto(f"/sign-in#token={token}")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, label):
    """Press a button that leads to a page, and wait for that page."""
    with page.expect_navigation():
        page.get_by_role("button", name=label, exact=True).first.click()


def follow(page, label, within="body"):
    with page.expect_navigation():
        page.locator(within).get_by_role("link", name=label, exact=True).first.click()


def from_menu(page, label):
    """Open the menu's group that holds a page, if it is closed, and go there."""
    closed = page.locator("#menu details:not([open])").filter(has=page.get_by_text(label, exact=True))
    if closed.count():
        closed.locator("summary").click()
    follow(page, label, "#menu")


def drawn(page):
    expect(page.locator("[data-figure]:not(.drawn)")).to_have_count(0)
