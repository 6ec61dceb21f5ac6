import ast
import re
from string import Formatter

import pytest

from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import catalog, translator
from runlife.monitor.alerts.messages import describe
from runlife.monitor.alerts.settings import RULES
from runlife.records.stops import STOP_REASONS
from runlife.reports.model import NOTES_WITH_BLANKS, note_in_words
from runlife.risk import fit_model
from runlife.risk.features import words as labels
from runlife.risk.training import fit as training
from support import wells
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


def test_every_table_of_words_has_its_russian():
    texts = {*STOP_REASONS, *NOTES_WITH_BLANKS}
    texts |= {*labels.KIND_WORDS.values(), *labels.OTHER_WORDS.values()}
    texts |= {
        text for each in TROUBLES.values() for text in (each.title, each.advice, *each.suspects)
    }
    keys = ("title", "sentence", "sentence_of_unknown_age")
    texts |= {getattr(rule, key, "") for rule in RULES.values() for key in keys}
    texts |= {text for pair in labels.CHANNEL_WORDS.values() for text in pair}
    texts |= {note for name, note in vars(training).items() if name.isupper() and type(note) is str}
    assert texts - catalog("ru").keys() == {"", "%", "°C", "g", "{channel}"}


def test_a_title_that_is_lowered_inside_a_sentence_has_no_abbreviation():
    titles = [title for title, _ in labels.CHANNEL_WORDS.values()]
    titles = map(translator("ru"), titles + [each.title for each in TROUBLES.values()])
    assert [title for title in titles if title[1:] != title[1:].lower()] == []


def test_notes_are_translated_with_their_blanks():
    notes = [*fit_model([]).summary()["notes"], training.SIGNS_ARE_BETTER.format(days="7, 30")]
    russian = " ".join(note_in_words(note, translator("ru")) for note in notes)
    assert "На горизонте 7, 30 сут" in russian
    assert not re.search("[a-z]", russian)


@pytest.mark.parametrize("trouble", ["lift_loss", "broken_shaft", "gas_interference"])
def test_an_alert_is_russian_throughout(trouble):
    raised = wells.watch(wells.with_trouble(trouble)[:180]).raised
    assert raised
    assert not re.search("[a-z]{2}", " ".join(describe(each, translator("ru")) for each in raised))
