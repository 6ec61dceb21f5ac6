"""The tutorial, its notebook and the Python page, run as they are written."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot
import pytest

from support.service import runlife

ROOT = Path(__file__).parents[2]
ADDRESS = "http://127.0.0.1:8350"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / page).read_text("utf-8"), re.M | re.S)


def assert_printed(shown, printed):
    """Each line that is shown was printed, in that order. `…` stands for anything."""
    rest = " ".join(printed.split())
    for piece in re.split("[\n…]", shown):
        piece = " ".join(piece.split())
        assert piece in rest, printed
        rest = rest[rest.index(piece) + len(piece) :]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield tmp_path / "examples"
    matplotlib.pyplot.close("all")


def test_the_commands_print_what_the_tutorial_shows(examples, monkeypatch, start_service):
    printed, service = "", None
    for language, text in blocks("docs/tutorial.md"):
        if language == "text":
            assert_printed(text, printed)
        for line in text.splitlines() if language == "sh" else ():
            line = line.replace(ADDRESS, service.url) if service else line
            match shlex.split(line, comments=True):
                case ["cd", folder]:
                    monkeypatch.chdir(folder)
                case ["runlife", "serve", *options]:
                    # The service starts in another folder, and on a free port.
                    service = start_service(
                        *(Path(x).resolve() if "." in x else x for x in options)
                    )
                case ["runlife", *arguments, ">", _] | ["runlife", *arguments]:
                    done = runlife(*arguments)
                    printed = done.stderr + done.stdout
                case _:
                    pytest.fail(f"not a command of runlife: {line}")
    assert service.well("N-3")["finding"]["name"] == "drag"
    assert service.get("/api/v1/worklist")["currency"] == "USD"


def test_the_notebook_runs_and_keeps_no_output(examples, monkeypatch):
    monkeypatch.chdir(examples)
    cells = json.loads((examples / "tutorial.ipynb").read_text("utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec("".join(cell["source"]), names)
    latest = names["days"].groupby("well_id")["finding"].last().dropna()
    assert latest.to_dict() == {"N-3": "drag", "S-2": "lift_loss"}
    assert {pump.well_id for pump in names["ahead"].wells[:2]} == {"N-3", "S-2"}
    assert names["ahead"].work.to_frame()["action"][:3].tolist() == ["restart", "pull", "pull"]


def test_the_python_page_runs(examples, monkeypatch):
    monkeypatch.chdir(examples / "field")
    names = {}
    for language, text in blocks("docs/python.md"):
        if language == "python":
            exec(text, names)
    assert len(names["ahead"].wells) == 12


def test_the_files_are_those_that_the_script_invents(examples):
    subprocess.run([sys.executable, examples / "field/invent.py"], check=True)
    for name in ("field/runs.csv", "field/daily.csv"):
        assert (examples / name).read_bytes() == (ROOT / "examples" / name).read_bytes()
