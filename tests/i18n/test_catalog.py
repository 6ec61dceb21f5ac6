import ast
import re
from string import Formatter

from runlife.i18n import catalog
from support.servers import ROOT

# A call of `_` with one literal, in Python or in a template.
CALL = re.compile(r"""(?<![\w.])_\(\s*((?:(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')\s*)+)[,)]""")


def names_in(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_every_text_has_its_russian():
    files = [path for kind in ("py", "html") for path in (ROOT / "service").rglob(f"*.{kind}")]
    texts = {
        ast.literal_eval(f"({found})") for path in files for found in CALL.findall(path.read_text())
    }
    assert len(texts) > 100
    assert texts - catalog("ru").keys() == set()


def test_no_translation_needs_a_value_that_it_is_not_given():
    assert [text for text, ru in catalog("ru").items() if names_in(ru) - names_in(text)] == []
