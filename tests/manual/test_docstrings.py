"""Each public name says what it takes, and has an example. pytest runs those as doctests."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from runlife.app.schemas import schema_files

MANUAL = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
PACKAGES = re.findall(r"`(runlife\.\w+)`", MANUAL.partition("## What is public")[2])
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in map(import_module, PACKAGES)
    for name in package.__all__
}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
CLASSES = [name for name, thing in PUBLIC.items() if inspect.isclass(thing)]


def has_example(thing):
    return "\nExample:\n    >>> " in inspect.cleandoc(thing.__doc__ or "")


def results_of_examples():
    """The names of what public functions return, and of the public parts of that."""
    by_name = {name.rpartition(".")[2]: PUBLIC[name] for name in CLASSES}
    found, todo = set(), [PUBLIC[name].__annotations__["return"] for name in FUNCTIONS]
    while todo:
        for name in (set(re.findall(r"\w+", str(todo.pop()))) & by_name.keys()) - found:
            found.add(name)
            for each in by_name[name].__mro__:
                todo += inspect.get_annotations(each).values()
                methods = [m for m in vars(each).values() if inspect.isfunction(m)]
                todo += [method.__annotations__.get("return") for method in methods]
    return found


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_parameter_and_has_an_example(name):
    function = PUBLIC[name]
    section = (inspect.getdoc(function) or "").partition("\nArgs:\n")[2].partition("\n\n")[0]
    described = re.findall(r"^    \*{0,2}(\w+): \S", section, re.M)
    assert sorted(described) == sorted(inspect.signature(function).parameters)
    assert has_example(function)


def test_a_class_has_an_example_or_is_the_result_of_one():
    results = results_of_examples()
    lacking = [name for name in CLASSES if not has_example(PUBLIC[name])]
    assert [name for name in lacking if name.rpartition(".")[2] not in results] == []


def test_no_example_reaches_a_schema():
    assert [name for name, text in schema_files().items() if ">>>" in text] == []
