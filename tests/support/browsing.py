"""Moving between pages in Chromium."""


def follow(control, key=None):
    """Click, or press a key, and wait until the page that this leads to has loaded.

    A click alone returns sooner. The next step could then act on the page that is going away, on
    one whose scripts have not run, or between the two, where Chromium refuses a reload.
    """
    with control.page.expect_navigation():
        control.press(key) if key else control.click()
