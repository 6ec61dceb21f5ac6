"""What the console can be refused with, or warned of, comes in Russian."""

import ast
import re

import pytest

from runlife.core.i18n import catalog, translator
from runlife.core.i18n.errors import error_in_words
from runlife.errors import InputError
from runlife.tables import ReadReport, read_runs
from support.servers import ROOT

RUSSIAN = translator("ru")
SOURCE = ROOT / "service/runlife"
BEHIND_THE_CONSOLE = ("app/web", "tables", "records", "equipment", "reliability", "monitor")
# They read the config or serve Python's callers, and no page shows them.
ELSEWHERE = (
    "app/web/access.py",
    "reliability/endings.py",
    "tables/reader.py",
    "monitor/offline/frames.py",
)
NOTING = (".warn", ".note", ".tally")


def nodes_of(*packages):
    for path in sorted(path for each in packages for path in (SOURCE / each).rglob("*.py")):
        if path.relative_to(SOURCE).as_posix() not in ELSEWHERE:
            yield from ast.walk(ast.parse(path.read_text("utf-8")))


def sentence(node):
    """A text as it is written, with 7 in each blank. None unless it has words of its own."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    text = "".join(str(each.value) if isinstance(each, ast.Constant) else "7" for each in parts)
    return text if re.search("[a-z]+ [a-z]+", text) else None


def test_every_error_has_its_russian():
    kinds = ("InputError", "RecordError", "ColumnsInDoubt")
    calls = [node for node in nodes_of(*BEHIND_THE_CONSOLE) if isinstance(node, ast.Call)]
    errors = {sentence(call.args[0]) for call in calls if ast.unparse(call.func) in kinds} - {None}
    assert len(errors) > 100
    assert sorted(text for text in errors if error_in_words(text, RUSSIAN) == text) == []


def test_every_note_on_a_file_has_its_russian():
    templates = []
    for node in nodes_of("tables"):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in ("template", "what"):
            templates.append(node.value)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(NOTING):
            templates += node.args[1:2]
    notes = {each.value for each in templates if isinstance(each, ast.Constant)}
    assert len(notes) > 30
    assert sorted(notes - catalog("ru").keys()) == []


@pytest.mark.parametrize(
    "table",
    [
        "Obj,When\nA,2024-03-01",
        "well_id,start_date,start_date\nA,2024-03-01,2024-03-02",
        "well_id,start_date" + "".join(f",c{n}" for n in range(2001)),
    ],
    ids=["missing", "twice", "wide"],
)
def test_an_error_made_of_parts_is_russian_in_each(tmp_path, table):
    (file := tmp_path / "runs.csv").write_text(table)
    with pytest.raises(InputError) as refused:
        list(read_runs(file, ReadReport()))
    said = error_in_words(str(refused.value), RUSSIAN).splitlines()[0].partition(": ")[2]
    assert said and not re.search(r"[a-z]+ [a-z]{3}", said.replace("[columns]", ""))


def test_the_reason_for_a_skipped_row_is_russian(tmp_path):
    rows = [f"W{n},2024-01-01,2024-02-01,failed" for n in range(20)] + [
        "X,2024-03-01,2024-02-01,failed"
    ]
    (file := tmp_path / "runs.csv").write_text(
        "\n".join(["well_id,start_date,end_date,outcome", *rows])
    )
    list(read_runs(file, report := ReadReport()))
    (loss,) = report.losses
    assert "is before" in loss.cause() and "раньше" in loss.cause(RUSSIAN)
