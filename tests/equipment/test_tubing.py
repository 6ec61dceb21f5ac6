import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from runlife.equipment import Factor, Span, TubingString, assess_tubing, combine_risks, parse_string
from runlife.equipment.tubing import DEFAULT_SHARES_PCT
from runlife.errors import InputError

EXAMPLE = tomllib.loads((Path(__file__).parents[2] / "examples/tubing-string.toml").read_text())
SALINITY, TORQUE = EXAMPLE["factor"]


def assess(*factors, **changes):
    return assess_tubing(parse_string(EXAMPLE | {"factor": factors or EXAMPLE["factor"]} | changes))


def spans(key, *pairs):
    return {"spans": [{"to_m": to_m, key: value} for to_m, value in pairs]}


def test_the_example_gives_its_reference_figures():
    risk = assess()
    assert [(s.from_m, s.to_m) for s in risk.sections] == [(0, 500), (500, 1200), (1200, 2000)]
    assert [s.k_local for s in risk.sections] == approx([1.655629, 0.463576, 1.059603], abs=1e-6)
    assert [s.rate for s in risk.sections] == approx([0.099338, 0.027815, 0.063576], abs=1e-6)
    assert risk.failures_per_year == approx(0.12)
    assert risk.p_fail(730) == approx(1 - math.exp(-0.24))
    assert risk.worst == risk.sections[0]
    assert [(d.factor, d.score, d.share) for d in risk.drivers] == [
        ("make-up torque control", 8, approx(0.96)),
        ("water salinity", 2, approx(0.04)),
    ]


profiles = st.lists(
    st.dictionaries(st.integers(1, 99), st.floats(0, 10), max_size=6).map(
        lambda cuts: [Span(*cut) for cut in sorted(cuts.items())] + [Span(100, 5)]
    ),
    min_size=1,
    max_size=5,
)


def string_of(profiles):
    pairs = zip(DEFAULT_SHARES_PCT, profiles, strict=False)
    return TubingString(100, 0.05, [Factor(group, group, each) for group, each in pairs])


@given(profiles, st.floats(0.01, 0.99))
def test_splitting_every_span_changes_nothing(profiles, share):
    def split(profile):
        top = 0
        for to_m, score in profile:
            yield from (Span(top + share * (to_m - top), score), Span(to_m, score))
            top = to_m

    halves = [list(split(profile)) for profile in profiles]
    assert assess_tubing(string_of(halves)) == assess_tubing(string_of(profiles))


@given(profiles)
def test_the_staircase_is_the_formula_worked_metre_by_metre(profiles):
    scores = sum(
        share * np.array([next(s.score for s in profile if s.to_m > m) for m in range(100)])
        for share, profile in zip(DEFAULT_SHARES_PCT.values(), profiles, strict=False)
    )
    sections = assess_tubing(string_of(profiles)).sections
    found = [s.rate for s in sections for _ in range(int(s.from_m), int(s.to_m))]
    assert found == approx(0.05 * scores / scores.mean(), abs=1e-9)


def test_a_value_and_the_score_that_it_stands_for_make_no_cut():
    mixed = [{"to_m": 700, "value": 14}, {"to_m": 2000, "score": 0.7}]
    assert len(assess(SALINITY | {"spans": mixed}).sections) == 1


def test_score_tables_take_bands_and_names():
    base = {"name": "x", "group": "manufacturing"}
    bands = {"score_table": [{"up_to": 1, "score": 2}, {"up_to": 3, "score": 5}, {"score": 9}]}
    names = {"score_table": {"new": 2, "used": 5, "worn": 9}}
    expected = assess(base | spans("score", (500, 2), (900, 5), (2000, 9)))
    assert assess(base | bands | spans("value", (500, 1), (900, 1.01), (2000, 70))) == expected
    assert (
        assess(base | names | spans("value", (500, "new"), (900, "used"), (2000, "worn")))
        == expected
    )


def test_the_regional_and_diameter_factors_scale_the_rate():
    assert assess(regional_factor=1.5).failures_per_year == approx(0.18)
    assert assess(diameter_rate=None).failures_per_year == approx(0.1)


def test_a_string_that_scores_twice_the_fields_average_fails_twice_as_often():
    risk = assess(SALINITY | {"field_value": 44}, TORQUE | {"field_score": 2.15})
    assert risk.failures_per_year == approx(0.24)


def test_shares_amend_the_defaults_or_replace_them():
    amended = assess(shares_pct={"internal_corrosion": 18, "installation_quality": 3})
    assert amended.worst.from_m == 1200
    assert amended.worst.score == approx(0.18 * 8 + 0.03 * 4)
    whole = assess(shares_pct={"internal_corrosion": 40, "installation_quality": 60})
    assert whole.sections[0].score == approx(0.4 * 2 + 0.6 * 8)


def test_weights_divide_a_group():
    risk = assess(SALINITY | {"weight": 0.25, "group": TORQUE["group"]}, TORQUE | {"weight": 0.75})
    assert risk.sections[0].score == approx(0.18 * (0.25 * 2 + 0.75 * 8))


def test_a_string_that_scores_nothing_is_its_own_average():
    assert assess(TORQUE | spans("score", (2000, 0))).sections[0].k_local == 1


def second_span_from(from_m):
    return {"spans": [{"to_m": 500, "score": 1}, {"from_m": from_m, "to_m": 2000, "score": 2}]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (second_span_from(600), "span 2: a gap from 500 m to 600 m"),
        (second_span_from(400), "span 2: it overlaps the span before it, from 400 m to 500 m"),
        (spans("score", (900, 1), (500, 2), (2000, 1)), "span 2: to_m is 500.*may not overlap"),
        (spans("score", (1900, 1)), "a gap from 1900 m to the string's end at 2000 m"),
        (spans("score", (2100, 1)), "reach 2100 m, past the end"),
        (spans("score", (2000, 11)), "span 1: score should be from 0 to 10"),
        (spans("score", (2000, -1)), "span 1: score cannot be negative"),
        (spans("scor", (2000, 1)), "span 1: unknown key 'scor'; did you mean 'score'"),
        (spans("value", (2000, 1)), "needs a max_value or a score_table"),
        (spans("value", (2000, 9)) | {"max_value": 5}, "value 9 is above max_value, 5"),
        (spans("value", (2000, "nwe")) | {"score_table": {"new": 1}}, "did you mean 'new'"),
        (spans("value", (2000, 9)) | {"score_table": [{"up_to": 5, "score": 1}]}, "last up_to"),
        ({"score_table": [{"up_to": 5, "score": 1}] * 2}, "score_table: row 2: up_to should be"),
        ({"group": "instalation"}, "did you mean 'installation_quality'"),
        ({"weight": 0.7}, "group installation_quality: weights add up to 0.7, not 1"),
        ({"spans": None}, "give spans, or one score"),
    ],
)
def test_an_error_names_the_factor_and_the_cause(change, message):
    with pytest.raises(InputError, match=message) as refusal:
        assess(SALINITY, TORQUE | change)
    assert "make-up torque control" in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mean_rate": -0.05}, "mean_rate cannot be negative"),
        ({"diameter_rate": 0}, "diameter_rate should be more than 0"),
        ({"lenght_m": 1}, "did you mean 'length_m'"),
        ({"shares_pct": {"manufacturing": 20}}, "shares_pct: .* add up to 110%"),
        ({"shares_pct": {"manufacture": 10}}, "shares_pct: .* did you mean 'manufacturing'"),
        ({"shares_pct": {"internal_corrosion": 100}}, "torque control.*has no share"),
        ({"factor": [TORQUE | {"field_score": 0}]}, "the average section scores 0"),
    ],
)
def test_an_error_names_the_key(change, message):
    with pytest.raises(InputError, match=message):
        assess(**change)


@given(st.floats(0, 0.99), st.floats(0, 1))
def test_a_string_as_risky_as_the_fleets_tubing_adds_nothing_to_the_risk(p_run, share):
    p_tubing = -math.expm1(share * math.log1p(-p_run))
    pump, combined = combine_risks(p_run, share, p_tubing)
    assert combined == approx(p_run)
    assert pump <= combined + 1e-15
