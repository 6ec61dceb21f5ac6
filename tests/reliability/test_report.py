import datetime as dt
import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runlife.core.i18n import catalog
from runlife.errors import InputError
from runlife.reliability import CauseMap, LifeRow, LifeTable, Question, analyse
from runlife.reliability.question import MODEL_CHOICES
from runlife.reliability.tables import report_text
from runlife.reports import words
from runlife.survival import Exponential, Polynomial, Weibull
from support.lives import censored_sample, life_table_of

# Each ending has its own power of two of days, so the failures' days show which were counted.
ENDINGS = {
    "scale": LifeRow("failed", 1, cause="scale", component="pump", unfit_components=("Насос",)),
    "workover": LifeRow("pulled", 2, cause="workover", unfit_components=("ПЭД",)),
    "motor": LifeRow("failed", 4, cause="electrical", component="ПЭД"),
    "extension": LifeRow("failed", 8, cause="cable", component="Удлинитель"),
    "cable": LifeRow("failed", 16, cause="cable", component="cable"),
    "seal": LifeRow("failed", 32, component="гидрозащита"),
    "own": LifeRow("failed", 64, cause="Мёрзлая порода", component="pump"),
    "running": LifeRow("running", 128),
}


def counted(cause_map=None, **asked):
    report = analyse(LifeTable(list(ENDINGS.values())), Question(**asked), cause_map)
    assert report.data["overall"]["runs"] == len(ENDINGS)
    return " ".join(name for name, row in ENDINGS.items() if row.days in report.overall.steps.days)


@pytest.mark.parametrize(
    ("asked", "events"),
    [
        ({}, "scale motor extension cable seal own"),
        ({"view": "system"}, "scale workover motor extension cable seal own"),
        ({"view": "operational"}, "scale workover cable"),
        ({"view": "design"}, "motor extension seal"),
        ({"view": "design", "component": "motor"}, "motor"),
        ({"cause": "workover"}, "workover"),
        ({"cause": "мерзлая ПОРОДА"}, "own"),
        ({"component": "насос"}, "scale own"),
        ({"view": "reuse"}, "scale workover"),
        ({"view": "reuse", "component": "motor"}, "workover"),
    ],
)
def test_each_view_counts_its_events_and_censors_the_rest(asked, events):
    assert counted(**asked) == events


def test_a_cause_map_places_ones_own_causes_and_moves_built_in_ones(tmp_path):
    path = tmp_path / "causes.toml"
    path.write_text('design = ["scale"]\n"мерзлая порода" = "wax"\n', encoding="utf-8")
    assert counted(CauseMap.load(path), view="operational") == "workover cable own"
    assert counted(CauseMap.load(path), view="design") == "scale motor extension seal"
    unmapped = analyse(LifeTable(list(ENDINGS.values())), Question(view="design"))
    assert "Мёрзлая порода" in unmapped.data["notes"][0]
    path.write_text('"ice" = "weather"')
    with pytest.raises(InputError, match=r"causes\.toml: 'ice' is mapped to 'weather'"):
        CauseMap.load(path)


def comparison(**curves):
    groups = {name: censored_sample(c, 300, seed) for seed, (name, c) in enumerate(curves.items())}
    return analyse(life_table_of(**groups), Question(by="Maker")).data["comparison"]


def test_the_sentence_names_the_better_group_or_says_that_it_cannot():
    found = comparison(A=Exponential(0.003), B=Exponential(0.0015))
    assert found["sentence"].startswith("B lasts longer than A")
    ratio = found["groups"][1]["hazard_ratio"]
    assert ratio["low"] < ratio["value"] == pytest.approx(0.5, abs=0.1)
    assert "cannot tell" in comparison(A=Exponential(0.002), B=Exponential(0.002))["sentence"]
    assert "cross" in comparison(A=Weibull(500, 0.6), B=Weibull(400, 3))["sentence"]
    three = comparison(A=Exponential(0.002), B=Exponential(0.004), C=Exponential(0.001))
    assert (three["better"], three["worse"]) == ("C", "B")


def test_the_hazard_is_split_into_sudden_failures_and_wear():
    rng = np.random.default_rng(0)
    sudden, wear = rng.exponential(1000, 4000), Polynomial(0, 2e-6).life_at(rng.random(4000))
    rows = [
        LifeRow("failed", min(a, b), cause="power" if a < b else "wear")
        for a, b in zip(sudden, wear, strict=True)
    ]
    data = analyse(LifeTable(rows)).data
    split = data["overall"]["sudden_and_wear"]
    assert split["sudden_per_day"]["value"] == pytest.approx(0.001, rel=0.1)
    assert split["wear_share"]["value"] == pytest.approx(np.mean(wear < sudden), abs=0.04)
    without = {each["name"]: each["t50_without"]["value"] for each in data["causes"]}
    assert without == pytest.approx({"wear": 693, "power": 589}, rel=0.08)


def test_customary_figures_follow_their_formulas():
    rows = [
        LifeRow("failed", start_date=dt.date(2020, 12, 2), end_date=dt.date(2021, 1, 11)),
        LifeRow("pulled", start_date=dt.date(2021, 1, 1), end_date=dt.date(2021, 1, 21)),
        LifeRow("running", start_date=dt.date(2021, 1, 16)),
    ]
    first, second = analyse(LifeTable(rows)).data["customary"]["years"]
    assert (first["running_days"], first["mtbf_days"], first["t50"]["value"]) == (30, None, None)
    assert (second["year"], second["mtbf_days"], second["mean_failed_days"]) == (2021, 35, 40)
    assert second["t50"]["value"] == pytest.approx(65 * np.log(2))
    earlier = analyse(LifeTable(rows), Question(as_of=dt.date(2021, 1, 5))).data["overall"]
    assert (earlier["runs"], earlier["failures"], earlier["exposure_days"]) == (2, 0, 38)


def test_a_filter_keeps_one_group_and_too_many_groups_are_pooled():
    rows = [
        LifeRow("running", at + 1, labels={"n": str(at), "f": "ab"[at % 2]}) for at in range(120)
    ]
    assert analyse(LifeTable(rows), Question(where="f=a")).data["overall"]["runs"] == 60
    groups = analyse(LifeTable(rows), Question(by="n")).data["groups"]
    assert (len(groups), groups[-1]["name"], groups[-1]["runs"]) == (100, "(others)", 21)


@pytest.mark.parametrize(
    ("rows", "says", "best"),
    [
        ([("running", 100)] * 5, "mean life is above 311 days", None),
        ([("failed", 100), ("running", 200)], "Fewer than five failures", "exponential"),
        ([("failed", 100)] * 9, "All failures are at one age", "exponential"),
        ([("failed", 0)] * 9, "failures alone understates", "exponential"),
        ([("failed", 5), ("failed", 900, 10), ("running", 50, 10)], "fell to zero", "exponential"),
    ],
)
def test_thin_data_give_what_they_can_and_say_what_they_cannot(rows, says, best):
    report = analyse(LifeTable([LifeRow(*row) for row in rows]))
    group = report.data["groups"][0]
    assert says in report.to_html()
    assert group["best"] == best
    assert "weibull3" in group["not_fitted"]
    assert len(group["models"]) + len(group["not_fitted"]) == 6


DAYS = st.sampled_from([0, 1, 2, 100, 101, 3000, 1e-6, 1e9]) | st.floats(0, 2000)
DATES = st.none() | st.dates(dt.date(2018, 1, 1), dt.date(2021, 1, 1))
ROWS = st.builds(
    LifeRow,
    st.sampled_from(["failed", "failed", "running", "pulled"]),
    DAYS,
    st.sampled_from([0, 0, 0, 1, 100]),
    st.sampled_from([None, None, "1", "2"]),
    DATES,
    DATES,
    st.sampled_from([None, "scale", "wear"]),
    unfit_components=st.sampled_from([(), ("motor",)]),
    labels=st.sampled_from([{"g": g, "h": h} for g in "ab" for h in "xy"]),
)


@settings(max_examples=40)
@given(st.lists(ROWS, max_size=25), st.sampled_from([None, *MODEL_CHOICES]), st.booleans())
def test_no_table_makes_a_nan_or_a_crash(rows, model, russian):
    table = LifeTable([*rows, LifeRow("running", 7, labels={"g": "a", "h": "x"})])
    question = Question(by="g", model=model, at=(0, 100, 1e6), adjust=("h",) * russian)
    report = analyse(table, question, language="ru" if russian else "en")
    texts = json.dumps(report.data, allow_nan=False), report_text(report, True), report.to_html()
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(texts))


def test_every_title_has_its_russian():
    titles = [each for name, each in vars(words).items() if name.endswith("_TITLES")]
    assert {text for each in titles for text in each.values()} <= catalog("ru").keys()
