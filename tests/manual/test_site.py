import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A broken link or anchor, or a page that the menu lacks, fails a strict build."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_each_public_name_is_on_a_page(site):
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    packages = re.findall(r"`runlife\.(\w+)`", manual.partition("## What is public")[2])
    assert sorted(packages) == sorted(page.stem for page in site.glob("api/*.html"))
    for package in packages:
        page = (site / f"api/{package}.html").read_text(encoding="utf-8")
        names = import_module(f"runlife.{package}").__all__
        assert set(names) <= set(re.findall(r'<h2 id="runlife[\w.]*\.(\w+)"', page))


def test_nothing_is_fetched_from_another_host(site):
    elsewhere = r"""["']?(?:https?:)?//"""
    fetched = re.compile(rf"(?:\bsrc=|<link[^>]*href=|url\(|@import ){elsewhere}\S*")
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert len(files) > 30
    assert [url for file in files for url in fetched.findall(file.read_text("utf-8"))] == []


def test_nor_do_its_scripts_ask_for_anything(site, browser):
    asked = []

    def keep_at_home(route):
        asked.append(route.request.url)
        route.continue_() if asked[-1].startswith("file:") else route.abort()

    with browser.new_context() as context:
        context.route("**", keep_at_home)
        page = context.new_page()
        for name in ("index.html", "api/forecast.html"):
            page.goto((site / name).as_uri())
    assert any(url.endswith(".js") for url in asked)
    assert [url for url in asked if not url.startswith("file:")] == []
